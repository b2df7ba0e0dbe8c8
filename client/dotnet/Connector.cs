using Grpc.Core;
using Grpc.Net.Client;

namespace Bpc.Client;

/// <summary>A way to reach a server. It is asked again after each lost connection.</summary>
public abstract class Connector
{
    /// <summary>What to call the server in messages.</summary>
    public abstract string Description { get; }

    /// <summary>How many connections to try before giving up on a server that has never answered.</summary>
    public abstract int FirstAttempts { get; }

    public abstract Task<GrpcChannel> Connect(CancellationToken cancellation);

    /// <summary>A channel that notices a frozen server, and takes responses of any size.</summary>
    protected static GrpcChannel CreateChannel(
        Uri address,
        SocketsHttpHandler handler,
        ChannelCredentials? credentials = null
    )
    {
        handler.ConnectTimeout = TimeSpan.FromSeconds(5);
        handler.KeepAlivePingDelay = TimeSpan.FromSeconds(3);
        handler.KeepAlivePingTimeout = TimeSpan.FromSeconds(5);
        return GrpcChannel.ForAddress(
            address,
            new GrpcChannelOptions
            {
                HttpHandler = handler,
                DisposeHttpClient = true,
                MaxReceiveMessageSize = null,
                Credentials = credentials,
                UnsafeUseInsecureChannelCallCredentials = true,
            }
        );
    }
}
