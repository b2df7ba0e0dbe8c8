using System.Net;
using Bpc.Api;
using Bpc.Grains;
using Bpc.Grains.Scheduling;
using Bpc.Storage;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;
using Orleans.Configuration;

namespace Bpc.Silo;

/// <summary>A running host. Disposing of it checkpoints its chains and stops it.</summary>
public sealed class Server : IAsyncDisposable
{
    private readonly WebApplication _app;
    private readonly Database _database;

    private Server(WebApplication app, Database database) => (_app, _database) = (app, database);

    public IEnumerable<string> Urls => _app.Urls.Where(url => !url.StartsWith("http://unix:", StringComparison.Ordinal));

    /// <summary>A silo by itself on a workspace, serving the workspace's socket and, if given, a loopback port.</summary>
    public static async Task<Server> StartAlone(Workspace.Ownership ownership, WorkerOptions workers, IPEndPoint? listen = null)
    {
        var database = new SqliteDatabase(ownership.Workspace.DatabaseFile);
        var store = new Store(database, TimeProvider.System);
        await store.Open();
        foreach (Lease lease in await store.Chains.Leases())
        {
            await store.Chains.Release(lease, crashed: true);
        }

        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        if (listen is not null)
        {
            builder.Logging.SetMinimumLevel(LogLevel.Warning).AddConsoleFormatter<LineLogFormatter, ConsoleFormatterOptions>()
                .AddConsole(console => (console.FormatterName, console.LogToStandardErrorThreshold) = (LineLogFormatter.FormatterName, LogLevel.Trace));
        }

        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            kestrel.ConfigureEndpointDefaults(endpoint => endpoint.Protocols = HttpProtocols.Http2);
            kestrel.ListenUnixSocket(ownership.SocketPath);
            if (listen is not null)
            {
                kestrel.Listen(listen);
            }
        });
        builder.UseOrleans(silo => silo.UseLocalhostClustering(gatewayPort: 0).Configure<ClusterMembershipOptions>(options => options.LivenessEnabled = false));
        ClosedListener.ReplaceOrleansListeners(builder.Services);
        builder.Services.AddSingleton<IHostLifetime, CallerLifetime>().AddBpcGrains(store, workers).AddBpcApi();
        WebApplication app = builder.Build();
        app.MapBpcApi();
        await app.StartAsync();
        return new Server(app, database);
    }

    public async ValueTask DisposeAsync()
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(20));
        await _app.StopAsync(patience.Token);
        await _app.DisposeAsync();
        await _database.DisposeAsync();
    }

    /// <summary>The command that started the host handles signals, not the host.</summary>
    private sealed class CallerLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
