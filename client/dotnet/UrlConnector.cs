using System.Security.Cryptography.X509Certificates;
using Grpc.Core;
using Grpc.Net.Client;

namespace Bpc.Client;

/// <summary>Goes round the servers of one cluster.</summary>
internal sealed class UrlConnector : Connector
{
    private readonly Uri[] _servers;
    private readonly string? _token;
    private readonly X509Certificate2Collection? _authorities;
    private int _attempts;

    public UrlConnector(string servers, string? token, X509Certificate2Collection? authorities)
    {
        _servers = [.. servers.Split(',', StringSplitOptions.TrimEntries).Select(Parse)];
        (_token, _authorities) = (string.IsNullOrWhiteSpace(token) ? null : token.Trim(), authorities);
        if (_token is not null && !_token.All(c => c is > ' ' and <= '~'))
        {
            throw new BpcException(StatusCode.InvalidArgument, "a token may hold only visible ASCII characters");
        }
    }

    public override string Description =>
        string.Join(", ", _servers.Select(server => $"{server.Scheme}://{server.Authority}"));

    public override int FirstAttempts => 3 * _servers.Length;

    public override Task<GrpcChannel> Connect(CancellationToken cancellation)
    {
        Uri server = _servers[_attempts++ % _servers.Length];
        var handler = new SocketsHttpHandler { UseProxy = !server.IsLoopback };
        if (_authorities is not null)
        {
            handler.SslOptions.CertificateChainPolicy = new X509ChainPolicy
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                RevocationMode = X509RevocationMode.NoCheck,
            };
            handler.SslOptions.CertificateChainPolicy.CustomTrustStore.AddRange(_authorities);
        }

        ChannelCredentials transport =
            server.Scheme == Uri.UriSchemeHttps ? ChannelCredentials.SecureSsl : ChannelCredentials.Insecure;
        CallCredentials bearer = CallCredentials.FromInterceptor(
            (_, headers) =>
            {
                headers.Add("authorization", $"Bearer {_token}");
                return Task.CompletedTask;
            }
        );
        return Task.FromResult(
            CreateChannel(server, handler, _token is null ? transport : ChannelCredentials.Create(transport, bearer))
        );
    }

    private static Uri Parse(string server) =>
        Uri.TryCreate(server, UriKind.Absolute, out Uri? url) && url is { Scheme: "http" or "https", PathAndQuery: "/" }
            ? url
            : throw new BpcException(
                StatusCode.InvalidArgument,
                $"'{server}' is not a server's URL; write it as http://HOST:PORT or https://HOST:PORT"
            );
}
