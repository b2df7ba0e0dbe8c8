using Bpc.Silo.Operations;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;

namespace Bpc.Silo;

/// <summary>What a server has that an embedded silo lacks: ports behind a guard, a log and telemetry.</summary>
internal static class Publishing
{
    public static void Prepare(
        WebApplicationBuilder builder,
        ServerOptions options,
        IConfiguration configuration,
        Certificates? certificates
    )
    {
        builder.Configuration.AddEnvironmentVariables().AddConfiguration(configuration);
        builder
            .Logging.SetMinimumLevel(LogLevel.Warning)
            .AddFilter("Microsoft.Extensions.Hosting", LogLevel.None)
            .AddFilter("Orleans.Runtime.Silo", LogLevel.Error)
            .AddFilter("Orleans.Runtime.Watchdog", LogLevel.Error)
            .AddFilter("Polly", LogLevel.Error)
            .AddConfiguration(configuration.GetSection("Logging"))
            .AddConsoleFormatter<LineLogFormatter, ConsoleFormatterOptions>()
            .AddConsole(console =>
                (console.FormatterName, console.LogToStandardErrorThreshold) = (
                    LineLogFormatter.FormatterName,
                    LogLevel.Trace
                )
            );
        if (options.AdminAddress is not null || AdminPages.ExportsTelemetry(builder.Configuration))
        {
            AdminPages.AddTelemetry(builder, servesMetrics: options.AdminAddress is not null);
        }

        builder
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

    public static WebApplication Finish(WebApplication app, ServerOptions options)
    {
        LineLogFormatter log = app.Services.GetServices<ConsoleFormatter>().OfType<LineLogFormatter>().Single();
        log.Stopping = app.Lifetime.ApplicationStopping;
        app.Use(
            new TokenGuard(options.Token, options.Api.IsLoopback && options.AdminAddress?.IsLoopback != false).Handle
        );
        if (options.AdminAddress is not null)
        {
            AdminPages.Map(app, hasDashboard: !options.GatewayOnly);
        }

        return app;
    }
}
