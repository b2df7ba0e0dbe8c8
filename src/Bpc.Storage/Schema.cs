using System.Reflection;

namespace Bpc.Storage;

/// <summary>Brings a store up to this release's format by the numbered files in Migrations.</summary>
internal static class Schema
{
    public static Task Migrate(Database database) => database.Transact(async sql =>
    {
        Assembly assembly = typeof(Schema).Assembly;
        string[] migrations = [.. assembly.GetManifestResourceNames().Order(StringComparer.Ordinal)];
        await sql.Execute($"{new Sql.Code(database.LockSchema)}");
        await sql.Execute($"CREATE TABLE IF NOT EXISTS store_format (version INTEGER PRIMARY KEY)");
        int version = await sql.First($"SELECT COALESCE(MAX(version), 0) FROM store_format", row => row.GetInt32(0));
        if (version > migrations.Length)
        {
            throw new StoreException(
                $"{database.Description} has store format {version}, from a newer bpc; this one reads up to format "
                + $"{migrations.Length}. Upgrade bpc");
        }

        for (; version < migrations.Length; version++)
        {
            using var reader = new StreamReader(assembly.GetManifestResourceStream(migrations[version])!);
            string script = (await reader.ReadToEndAsync()).Replace("BYTES", database.BytesType, StringComparison.Ordinal);
            await sql.Execute($"{new Sql.Code(script)}");
            await sql.Execute($"INSERT INTO store_format (version) VALUES ({version + 1})");
        }

        return true;
    });
}
