using System.Net;
using Microsoft.AspNetCore.Connections;
using Microsoft.Extensions.DependencyInjection;

namespace Bpc.Silo;

/// <summary>Stands in for Orleans' sockets in a silo that has no peers, so that it opens no port at all.</summary>
internal sealed class ClosedListener(EndPoint address) : IConnectionListener
{
    private readonly TaskCompletionSource<ConnectionContext?> _unbound = new(
        TaskCreationOptions.RunContinuationsAsynchronously
    );

    public EndPoint EndPoint => address;

    public static void ReplaceOrleansListeners(IServiceCollection services)
    {
        // Orleans keeps the keys of its listeners to itself, so they are found by type.
        foreach (
            ServiceDescriptor listener in services
                .Where(s => s.IsKeyedService && s.ServiceType == typeof(IConnectionListenerFactory))
                .ToArray()
        )
        {
            services.Remove(listener);
            services.AddKeyedSingleton<IConnectionListenerFactory>(listener.ServiceKey, new Factory());
        }
    }

    public ValueTask<ConnectionContext?> AcceptAsync(CancellationToken cancellationToken = default) =>
        new(_unbound.Task);

    public ValueTask UnbindAsync(CancellationToken cancellationToken = default) => DisposeAsync();

    public ValueTask DisposeAsync()
    {
        _unbound.TrySetResult(null);
        return ValueTask.CompletedTask;
    }

    private sealed class Factory : IConnectionListenerFactory
    {
        public ValueTask<IConnectionListener> BindAsync(
            EndPoint endpoint,
            CancellationToken cancellationToken = default
        ) => new(new ClosedListener(endpoint));
    }
}
