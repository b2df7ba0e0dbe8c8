using System.Globalization;
using Bpc.Storage;

namespace Bpc.Silo.Clustering;

/// <summary>Orleans' membership on our store. A database holds one cluster.</summary>
internal sealed class MembershipTable(MemberStore members) : IMembershipTable
{
    public Task InitializeMembershipTable(bool tryInitTableVersion) => Task.CompletedTask;

    public Task<MembershipTableData> ReadAll() => Read(_ => true);

    public Task<MembershipTableData> ReadRow(SiloAddress key) =>
        Read(member => member.Address == key.ToParsableString());

    public Task<bool> InsertRow(MembershipEntry entry, TableVersion tableVersion) =>
        members.Write(ToMember(entry), isNew: true, Seen(tableVersion));

    // Every change of a row raises the table's version, so that version is each row's tag too.
    public Task<bool> UpdateRow(MembershipEntry entry, string etag, TableVersion tableVersion) =>
        members.Write(ToMember(entry), isNew: false, Seen(tableVersion));

    public Task UpdateIAmAlive(MembershipEntry entry) =>
        members.Touch(entry.SiloAddress.ToParsableString(), Milliseconds(entry.IAmAliveTime));

    public Task DeleteMembershipTableEntries(string clusterId) => Remove(_ => true);

    public Task CleanupDefunctSiloEntries(DateTimeOffset beforeDate) =>
        Remove(member =>
            member.Entry.Status == (int)SiloStatus.Dead
            && member.Entry.Suspicions.Values.Append(member.Alive).Append(member.Entry.Started).Max()
                < beforeDate.ToUnixTimeMilliseconds()
        );

    private static int Seen(TableVersion version) => int.Parse(version.VersionEtag, CultureInfo.InvariantCulture);

    private static long Milliseconds(DateTime utc) => (long)(utc - DateTime.UnixEpoch).TotalMilliseconds;

    private static DateTime Time(long milliseconds) => DateTime.UnixEpoch.AddMilliseconds(milliseconds);

    private static Member ToMember(MembershipEntry entry) =>
        new(
            entry.SiloAddress.ToParsableString(),
            Milliseconds(entry.IAmAliveTime),
            new MemberEntry
            {
                Name = entry.SiloName ?? "",
                Host = entry.HostName ?? "",
                Status = (int)entry.Status,
                GatewayPort = entry.ProxyPort,
                Started = Milliseconds(entry.StartTime),
                Suspicions =
                {
                    (entry.SuspectTimes ?? [])
                        .GroupBy(vote => vote.Item1)
                        .ToDictionary(
                            votes => votes.Key.ToParsableString(),
                            votes => votes.Max(vote => Milliseconds(vote.Item2))
                        ),
                },
            }
        );

    private static MembershipEntry ToEntry(Member member) =>
        new()
        {
            SiloAddress = SiloAddress.FromParsableString(member.Address),
            SiloName = member.Entry.Name,
            HostName = member.Entry.Host,
            Status = (SiloStatus)member.Entry.Status,
            ProxyPort = member.Entry.GatewayPort,
            StartTime = Time(member.Entry.Started),
            IAmAliveTime = Time(member.Alive),
            SuspectTimes =
            [
                .. member.Entry.Suspicions.Select(vote =>
                    Tuple.Create(SiloAddress.FromParsableString(vote.Key), Time(vote.Value))
                ),
            ],
        };

    private async Task<MembershipTableData> Read(Func<Member, bool> wanted)
    {
        (int version, List<Member> all) = await members.Read();
        string tag = version.ToString(CultureInfo.InvariantCulture);
        return new MembershipTableData(
            [.. all.Where(wanted).Select(member => Tuple.Create(ToEntry(member), tag))],
            new TableVersion(version, tag)
        );
    }

    private async Task Remove(Func<Member, bool> unwanted)
    {
        foreach (Member member in (await members.Read()).Members.Where(unwanted))
        {
            await members.Remove(member.Address);
        }
    }
}
