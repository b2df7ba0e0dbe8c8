using System.Data.Common;
using Npgsql;

namespace Bpc.Storage;

/// <summary>A cluster's store. The connection string never appears in a message.</summary>
public sealed class PostgresDatabase : Database
{
    private const int DefaultPoolSize = 16;
    private const string IdleInTransaction = "25P03";

    private readonly NpgsqlDataSource _source;

    public PostgresDatabase(string connectionString)
    {
        try
        {
            NpgsqlConnectionStringBuilder settings =
                connectionString.StartsWith("postgres", StringComparison.Ordinal) && connectionString.Contains("://")
                    ? FromUrl(new Uri(connectionString))
                    : new(connectionString);

            // Npgsql's default pool of 100 would use up a default server with two silos.
            settings.MaxPoolSize =
                connectionString.Contains("pool size", StringComparison.OrdinalIgnoreCase)
                || connectionString.Contains("poolsize", StringComparison.OrdinalIgnoreCase)
                    ? settings.MaxPoolSize
                    : DefaultPoolSize;
            settings.MaxAutoPrepare = connectionString.Contains("prepare", StringComparison.OrdinalIgnoreCase)
                ? settings.MaxAutoPrepare
                : 64;
            settings.GssEncryptionMode = connectionString.Contains("gss", StringComparison.OrdinalIgnoreCase)
                ? settings.GssEncryptionMode
                : GssEncryptionMode.Disable;
            _source = new NpgsqlSlimDataSourceBuilder(settings.ConnectionString)
                .EnableTransportSecurity()
                .EnableIntegratedSecurity()
                .Build();
        }
        catch (Exception error)
            when (error is ArgumentException or FormatException or KeyNotFoundException or OverflowException)
        {
            throw new StoreException(
                "the database's connection string is not valid; write it as Host=HOST;Database=NAME;Username=USER;Password=SECRET"
            );
        }
    }

    public override string Description => "the PostgreSQL database";

    internal override string BytesType => "BYTEA";

    internal override string LockSchema => "SELECT pg_advisory_xact_lock(hashtext('bpc schema'))";

    // A silo that freezes in the middle of a transaction must not keep its rows locked.
    internal override string TransactionSetup => "SET LOCAL idle_in_transaction_session_timeout = '10s'";

    internal override string SkipClaimedChains => "FOR UPDATE OF c SKIP LOCKED";

    public override ValueTask DisposeAsync() => _source.DisposeAsync();

    private protected override async Task<DbConnection> Connect()
    {
        try
        {
            return await _source.OpenConnectionAsync();
        }
        catch (Exception error) when (error is System.Net.Sockets.SocketException or TimeoutException or IOException)
        {
            throw new NpgsqlException(error.Message, error);
        }
    }

    private protected override StoreException Explain(DbException error) =>
        (error as PostgresException) switch
        {
            { SqlState: PostgresErrorCodes.DiskFull } => new(
                "the database's disk is full; free some space and try again. Stored models are whole",
                cause: error
            ),
            { SqlState: IdleInTransaction or PostgresErrorCodes.UniqueViolation or PostgresErrorCodes.DeadlockDetected }
            or { IsTransient: true } => new(
                $"the database is busy or restarting ({((PostgresException)error).MessageText})",
                isTransient: true,
                error
            ),
            { } refusal => new(
                $"the database refused ({refusal.MessageText}); check its name, the user's rights and its free space",
                cause: error
            ),
            null => new(
                $"the database cannot be reached ({error.Message.TrimEnd('.')}); check that it is running",
                isTransient: true,
                error
            ),
        };

    private static NpgsqlConnectionStringBuilder FromUrl(Uri url)
    {
        string[] user = [.. url.UserInfo.Split(':', 2).Select(Uri.UnescapeDataString)];
        var settings = new NpgsqlConnectionStringBuilder
        {
            Host = url.DnsSafeHost,
            Port = url.Port > 0 ? url.Port : NpgsqlConnection.DefaultPort,
            Database = Uri.UnescapeDataString(url.AbsolutePath.TrimStart('/')),
            Username = user[0],
            Password = user.ElementAtOrDefault(1),
        };
        foreach (
            string[] pair in url
                .Query.TrimStart('?')
                .Split('&', StringSplitOptions.RemoveEmptyEntries)
                .Select(part => part.Split('=', 2))
        )
        {
            string value = Uri.UnescapeDataString(pair[^1]);
            settings[Uri.UnescapeDataString(pair[0])] =
                pair[0] == "sslmode" ? value.Replace("-", "", StringComparison.Ordinal) : value;
        }

        return settings;
    }
}
