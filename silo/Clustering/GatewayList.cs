using System.Net;
using Bpc.Storage;
using Orleans.Messaging;

namespace Bpc.Silo.Clustering;

/// <summary>The silos that a gateway-only server may connect to.</summary>
internal sealed class GatewayList(MemberStore members) : IGatewayListProvider
{
    public TimeSpan MaxStaleness => TimeSpan.FromSeconds(2);

    public bool IsUpdatable => true;

    public Task InitializeGatewayListProvider() => Task.CompletedTask;

    public async Task<IList<Uri>> GetGateways() =>
        [
            .. from member in (await members.Read()).Members
            where member.Entry.Status == (int)SiloStatus.Active
            let silo = SiloAddress.FromParsableString(member.Address)
            select SiloAddress
                .New(new IPEndPoint(silo.Endpoint.Address, member.Entry.GatewayPort), silo.Generation)
                .ToGatewayUri(),
        ];
}
