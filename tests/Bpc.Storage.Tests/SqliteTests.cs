namespace Bpc.Storage.Tests;

public sealed class SqliteTests : StoreTests, IDisposable
{
    private readonly Sandbox _sandbox = new();

    protected override string RefuseDraws =>
        "CREATE TRIGGER refuse BEFORE INSERT ON draws BEGIN SELECT RAISE(FAIL, 'no write'); END";

    [Fact]
    public async Task AnotherKindOfFileIsNamedAndLeftAlone()
    {
        string text = new('x', 5000),
            path = _sandbox.Write("notes.sqlite", text);
        await using var database = new SqliteDatabase(path);
        StoreException refusal = await Assert.ThrowsAsync<StoreException>(
            new Store(database, TimeProvider.System).Open
        );
        Assert.StartsWith($"{path} is damaged or is not a workspace", refusal.Message);
        Assert.Equal(text, File.ReadAllText(path));
    }

    public override async ValueTask DisposeAsync()
    {
        await base.DisposeAsync();
        Dispose();
    }

    public void Dispose() => _sandbox.Dispose();

    protected override Task<Database> Open(string name) =>
        Task.FromResult<Database>(new SqliteDatabase(_sandbox.PathOf($"{name}.sqlite")));
}
