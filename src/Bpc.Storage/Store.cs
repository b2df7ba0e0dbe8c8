namespace Bpc.Storage;

/// <summary>The one place that knows what exists and what is unfinished.</summary>
public sealed class Store(Database database, TimeProvider time)
{
    public DatasetStore Datasets { get; } = new(database, time);

    public ModelStore Models { get; } = new(database, time);

    public ChainStore Chains { get; } = new(database, time);

    public StudyStore Studies { get; } = new(database);

    public MemberStore Members { get; } = new(database);

    /// <summary>Creates or migrates the schema. Safe when several processes do it at once.</summary>
    public Task Open() => Schema.Migrate(database, Schema.Migrations);

    /// <summary>Touches an upload that never ends, and that is removed like any other unused one.</summary>
    public Task TryWriting() => Datasets.Begin("write test", 1);
}

internal static class StoreTime
{
    public static long Milliseconds(this TimeProvider time) => time.GetUtcNow().ToUnixTimeMilliseconds();
}
