using System.Net;
using System.Net.Sockets;
using Bpc.Storage;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Configuration;
using Orleans.Messaging;

namespace Bpc.Silo.Clustering;

/// <summary>Orleans' settings for a silo or a gateway on a shared database.</summary>
internal static class ClusterSetup
{
    private static readonly TimeSpan Heartbeat = TimeSpan.FromSeconds(3),
        CallTimeout = TimeSpan.FromSeconds(20);

    /// <summary>Loopback means another thing on each machine: silos there would take each other for dead.</summary>
    public static async Task RequireReachablePeers(Store store, IPAddress own)
    {
        long fresh = DateTimeOffset.UtcNow.Subtract(3 * Heartbeat).ToUnixTimeMilliseconds();
        foreach (
            Member peer in (await store.Members.Read()).Members.Where(peer =>
                peer.Entry.Status == (int)SiloStatus.Active && peer.Alive > fresh
            )
        )
        {
            if (
                peer.Entry.Host != Dns.GetHostName()
                && (
                    IPAddress.IsLoopback(own)
                    || IPAddress.IsLoopback(SiloAddress.FromParsableString(peer.Address).Endpoint.Address)
                )
            )
            {
                throw new SettingsException(
                    $"this database has a silo on {peer.Entry.Host}, and one of the two is on loopback; start every silo with --listen https://0.0.0.0:PORT or --advertise IP"
                );
            }
        }
    }

    public static void Join(ISiloBuilder silo, Store store, ServerOptions options, Certificates? certificates)
    {
        IPAddress address = options.SiloAddress;
        (int siloPort, int gatewayPort) = Ports(address, options);
        silo.Services.AddSingleton<IMembershipTable>(new MembershipTable(store.Members));
        silo.ConfigureEndpoints(address, siloPort, gatewayPort)
            .Configure<ClusterOptions>(Name)
            .Configure<SiloMessagingOptions>(messaging => messaging.ResponseTimeout = CallTimeout)
            .Configure<ClusterMembershipOptions>(membership =>
            {
                // Orleans' defaults take a minute over a frozen silo, and longer over a cluster that comes back on new
                // ports.
                membership.ProbeTimeout = TimeSpan.FromSeconds(1.5);
                (membership.MinProbeTimeout, membership.MaxProbeTimeout) = (
                    TimeSpan.FromSeconds(1.5),
                    TimeSpan.FromSeconds(3)
                );
                (membership.IAmAliveTablePublishTimeout, membership.TableRefreshTimeout) = (Heartbeat, Heartbeat);

                // A silo that cannot connect must give up itself, and not vote out the ones that refuse it.
                (membership.MaxJoinAttemptTime, membership.EvictWhenMaxJoinAttemptTimeExceeded) = (
                    TimeSpan.FromSeconds(40),
                    false
                );
            });
        if (certificates is not null)
        {
            silo.UseTls(certificates.RequireOfPeers);
        }
    }

    public static void Connect(IClientBuilder client, Store store, Certificates? certificates)
    {
        client.Services.AddSingleton<IGatewayListProvider>(new GatewayList(store.Members));
        client
            .Configure<ClusterOptions>(Name)
            .Configure<ClientMessagingOptions>(messaging => messaging.ResponseTimeout = CallTimeout)
            .Configure<GatewayOptions>(gateways => gateways.GatewayListRefreshPeriod = TimeSpan.FromSeconds(2))
            .UseConnectionRetryFilter(
                async (_, cancellation) =>
                {
                    await Task.Delay(TimeSpan.FromSeconds(1), cancellation);
                    return true;
                }
            );
        if (certificates is not null)
        {
            client.UseTls(certificates.RequireOfPeers);
        }
    }

    private static void Name(ClusterOptions cluster) => cluster.ClusterId = cluster.ServiceId = "bpc";

    /// <summary>
    /// Orleans must know its ports before it binds them, so they are tried here, and free ones found for zeros.
    /// </summary>
    private static (int Silo, int Gateway) Ports(IPAddress address, ServerOptions options)
    {
        try
        {
            using TcpListener silo = new(address, options.SiloPort),
                gateway = new(address, options.GatewayPort);
            silo.Start();
            gateway.Start();
            return (((IPEndPoint)silo.LocalEndpoint).Port, ((IPEndPoint)gateway.LocalEndpoint).Port);
        }
        catch (SocketException error)
        {
            throw new SettingsException(
                $"the silo cannot listen on {address} ({error.Message}); check --advertise, --silo-port and --gateway-port"
            );
        }
    }
}
