using System.Net;
using Bpc.Api;
using Bpc.Grains;
using Bpc.Silo.Clustering;
using Bpc.Silo.Operations;
using Bpc.Storage;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;
using Orleans.Configuration;

namespace Bpc.Silo;

/// <summary>A running host: embedded, alone on a port, clustered, or gateway only. Disposing of it checkpoints its chains.</summary>
public sealed class Server : IAsyncDisposable, IFatalErrorHandler, IHostLifetime
{
    private static readonly TimeSpan StopPatience = TimeSpan.FromSeconds(20);

    private readonly TaskCompletionSource<string> _failure = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Database _database;
    private readonly Store _store;
    private readonly WebApplicationBuilder _builder = WebApplication.CreateEmptyBuilder(
        new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory }
    );
    private WebApplication? _app;

    private Server(Database database) => (_database, _store) = (database, new Store(database, TimeProvider.System));

    /// <summary>The API's URL, and then the admin pages' if there are any.</summary>
    public IEnumerable<string> Urls =>
        _app!.Urls.Where(url => !url.StartsWith("http://unix:", StringComparison.Ordinal));

    /// <summary>Completes, with the reason, if the silo can no longer go on, as when the others have declared it dead.</summary>
    public Task<string> Failure => _failure.Task;

    /// <summary>A silo that serves the workspace's socket and nothing else.</summary>
    public static Task<Server> StartEmbedded(Workspace.Ownership ownership, ServerOptions options) =>
        Start(
            new SqliteDatabase(ownership.Workspace.DatabaseFile),
            server => server.Configure(options, ownership, null),
            default
        );

    /// <param name="options">The settings.</param>
    /// <param name="configuration">Where they came from, for logging and telemetry.</param>
    /// <param name="ownWorkspace">Called only if there is no database.</param>
    /// <param name="cancellation">Gives up starting.</param>
    public static Task<Server> Start(
        ServerOptions options,
        IConfiguration configuration,
        Func<Workspace.Ownership> ownWorkspace,
        CancellationToken cancellation
    )
    {
        options.Validate();
        Certificates? certificates = Certificates.Load(options);
        Workspace.Ownership? ownership = options.IsClustered ? null : ownWorkspace();
        return Start(
            ownership is null
                ? new PostgresDatabase(options.Database)
                : new SqliteDatabase(ownership.Workspace.DatabaseFile),
            async server =>
            {
                server.Publish(options, configuration, certificates);
                WebApplication app = await server.Configure(options, ownership, certificates);
                app.Use(
                    new TokenGuard(
                        options.Token,
                        options.Api.IsLoopback && options.AdminAddress?.IsLoopback != false
                    ).Handle
                );
                if (options.AdminAddress is not null)
                {
                    AdminPages.Map(app, hasDashboard: !options.GatewayOnly);
                }

                return app;
            },
            cancellation
        );
    }

    /// <summary>Checkpoints the chains and leaves the rest to the end of the process, which saves a short command a third of its time.</summary>
    public async Task StopBeforeExit()
    {
        using var patience = new CancellationTokenSource(StopPatience);
        await _app!.Services.StopBpcWorkers(patience.Token);
        await _database.DisposeAsync();
    }

    public async ValueTask DisposeAsync()
    {
        if (_app is not null)
        {
            using var patience = new CancellationTokenSource(
                Failure.IsCompleted ? TimeSpan.FromSeconds(1) : StopPatience
            );
            await _app.StopAsync(patience.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await _app.DisposeAsync()
                .AsTask()
                .WaitAsync(TimeSpan.FromSeconds(5))
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await _database.DisposeAsync();
    }

    bool IFatalErrorHandler.IsUnexpected(Exception exception) => exception is not ThreadAbortException;

    void IFatalErrorHandler.OnFatalException(object? sender, string? context, Exception? exception) =>
        _failure.TrySetResult(
            context?.Contains("dead", StringComparison.OrdinalIgnoreCase) == true
                ? "the other silos declared this one dead, because it did not answer them; its chains have moved on"
                : context ?? exception?.Message ?? "the silo failed"
        );

    // The command that started the host handles signals, so the host waits for nothing.
    Task IHostLifetime.WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    Task IHostLifetime.StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    private static async Task<Server> Start(
        Database database,
        Func<Server, Task<WebApplication>> configure,
        CancellationToken cancellation
    )
    {
        var server = new Server(database);
        try
        {
            server._app = await configure(server);
            await server._app.StartAsync(cancellation);
            return server;
        }
        catch (Exception error)
        {
            server._failure.TrySetResult(error.Message);
            await server.DisposeAsync();
            throw error switch
            {
                IOException or System.Net.Sockets.SocketException => new SettingsException(
                    $"cannot listen ({error.Message.TrimEnd('.')}); choose another address or port"
                ),
                OrleansException => new SettingsException(
                    "this silo cannot join the others; check that they reach each other's silo ports and have certificates of one authority"
                ),
                _ => error,
            };
        }
    }

    /// <summary>What a server has that an embedded silo lacks: ports, a log and telemetry.</summary>
    private void Publish(ServerOptions options, IConfiguration configuration, Certificates? certificates)
    {
        _builder.Configuration.AddEnvironmentVariables().AddConfiguration(configuration);
        _builder
            .Logging.SetMinimumLevel(LogLevel.Warning)
            .AddFilter("Microsoft.Extensions.Hosting", LogLevel.None)
            .AddFilter("Orleans.Runtime.Silo", LogLevel.Error)
            .AddFilter("Orleans.Runtime.Watchdog", LogLevel.Error)
            .AddConfiguration(configuration.GetSection("Logging"))
            .AddConsoleFormatter<LineLogFormatter, ConsoleFormatterOptions>()
            .AddConsole(console =>
                (console.FormatterName, console.LogToStandardErrorThreshold) = (
                    LineLogFormatter.FormatterName,
                    LogLevel.Trace
                )
            );
        if (options.AdminAddress is not null || AdminPages.ExportsTelemetry(_builder.Configuration))
        {
            AdminPages.AddTelemetry(_builder, servesMetrics: options.AdminAddress is not null);
        }

        _builder
            .WebHost.UseKestrelHttpsConfiguration()
            .ConfigureKestrel(kestrel =>
            {
                void Listen(ListenAddress address, HttpProtocols protocols) =>
                    kestrel.Listen(address.EndPoint, endpoint =>
                    {
                        endpoint.Protocols = protocols;
                        _ = address.IsTls
                            ? endpoint.UseHttps(tls =>
                                (tls.ServerCertificate, tls.ServerCertificateChain) = (
                                    certificates!.Own,
                                    certificates.Chain
                                )
                            )
                            : endpoint;
                    });

                // One cleartext port cannot serve both versions of HTTP.
                Listen(options.Api, HttpProtocols.Http2);
                if (options.AdminAddress is { } admin)
                {
                    Listen(admin, HttpProtocols.Http1);
                }
            });
    }

    private async Task<WebApplication> Configure(
        ServerOptions options,
        Workspace.Ownership? ownership,
        Certificates? certificates
    )
    {
        // The store opens while Orleans is being set up; neither needs the other yet.
        Task opening = Task.Run(() => OpenStore(options, isAlone: ownership is not null));
        _builder.WebHost.UseKestrelCore();
        if (ownership is not null)
        {
            _builder.WebHost.ConfigureKestrel(kestrel =>
                kestrel.ListenUnixSocket(ownership.SocketPath, socket => socket.Protocols = HttpProtocols.Http2)
            );
        }

        if (options.GatewayOnly)
        {
            _builder
                .UseOrleansClient(client => ClusterSetup.Connect(client, _store, certificates))
                .Services.AddBpcMessages();
        }
        else
        {
            _builder.UseOrleans(silo => ConfigureSilo(silo, options, isAlone: ownership is not null, certificates));
            _builder.Services.AddSingleton<IFatalErrorHandler>(this).AddBpcGrains(_store, options.ToWorkerOptions());
        }

        _builder.Services.AddSingleton<IHostLifetime>(this).AddBpcApi();
        WebApplication app = _builder.Build();
        app.MapBpcApi();
        await opening;
        return app;
    }

    private void ConfigureSilo(ISiloBuilder silo, ServerOptions options, bool isAlone, Certificates? certificates)
    {
        silo.Configure<SiloOptions>(own => own.SiloName = $"{Dns.GetHostName()}/{Environment.ProcessId}");
        if (isAlone)
        {
            silo.UseLocalhostClustering(gatewayPort: 0)
                .Configure<ClusterMembershipOptions>(membership => membership.LivenessEnabled = false);

            // Checks of our own settings, which every clustered silo makes, cost a short command a tenth of a second.
            silo.Services.RemoveAll<IConfigurationValidator>();
            ClosedListener.ReplaceOrleansListeners(silo.Services);
        }
        else
        {
            ClusterSetup.Join(silo, _store, options, certificates);
        }

        if (options.AdminAddress is not null)
        {
            AdminPages.AddDashboard(silo);
        }
    }

    private async Task OpenStore(ServerOptions options, bool isAlone)
    {
        await _store.Open();
        if (!isAlone && !options.GatewayOnly)
        {
            await ClusterSetup.RequireReachablePeers(_store, options.SiloAddress);
        }

        // Whoever held these is gone, or we would not own the workspace.
        foreach (Lease lease in isAlone ? await _store.Chains.Leases() : [])
        {
            await _store.Chains.Release(lease, crashed: true);
        }
    }
}
