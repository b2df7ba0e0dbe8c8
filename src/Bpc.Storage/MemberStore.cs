using Google.Protobuf;

namespace Bpc.Storage;

/// <summary>A silo's address, when it last said that it was alive, and the rest of its entry.</summary>
public sealed record Member(string Address, long Alive, MemberEntry Entry);

/// <summary>
/// The cluster's membership. One version guards all of it, so every silo sees changes in the same order.
/// </summary>
public sealed class MemberStore(Database database)
{
    /// <summary>One statement, so that the version and the members belong together.</summary>
    public async Task<(int Version, List<Member> Members)> Read()
    {
        List<(int Version, Member? Member)> rows = await database.Run(sql =>
            sql.Query(
                $"SELECT v.version, m.address, m.alive, m.entry FROM cluster_version v LEFT JOIN cluster_members m ON 1 = 1",
                row =>
                    (
                        row.GetInt32(0),
                        row.Text(1) is { } address
                            ? new Member(address, row.GetInt64(2), MemberEntry.Parser.ParseFrom(row.Bytes(3)))
                            : null
                    )
            )
        );
        return (rows[0].Version, [.. rows.Select(row => row.Member).OfType<Member>()]);
    }

    /// <summary>False if the version has moved on, or if the member's existence is not as expected.</summary>
    public Task<bool> Write(Member member, bool isNew, int seenVersion) =>
        database.Transact(async sql =>
            1 == await sql.Execute($"UPDATE cluster_version SET version = version + 1 WHERE version = {seenVersion}")
            && 1
                == await (
                    isNew
                        ? sql.Execute(
                            $"INSERT INTO cluster_members (address, alive, entry) VALUES ({member.Address}, {member.Alive}, {member.Entry.ToByteArray()}) ON CONFLICT DO NOTHING"
                        )
                        : sql.Execute(
                            $"""
                            UPDATE cluster_members SET entry = {member.Entry.ToByteArray()}, alive = CASE WHEN alive > {member.Alive} THEN alive ELSE {member.Alive} END
                            WHERE address = {member.Address}
                            """
                        )
                )
        );

    public Task Touch(string address, long alive) =>
        database.Run(sql =>
            sql.Execute($"UPDATE cluster_members SET alive = {alive} WHERE address = {address} AND alive < {alive}")
        );

    public Task Remove(string address) =>
        database.Run(sql => sql.Execute($"DELETE FROM cluster_members WHERE address = {address}"));
}
