[assembly: AssemblyFixture(typeof(SharedServer))]

namespace Bpc.Api.Tests;

/// <summary>A client of a real server, and a name that no other test uses.</summary>
public abstract class ApiTest(SharedServer server) : IDisposable
{
    protected BpcClient Client { get; } = new(server.Url);

    protected string Name { get; } = $"{Guid.NewGuid()}";

    protected string Url => server.Url;

    public void Dispose()
    {
        Client.Dispose();
        GC.SuppressFinalize(this);
    }

    protected static async Task<BpcException> Refused(StatusCode code, Task call)
    {
        BpcException refusal = await Assert.ThrowsAsync<BpcException>(() => call);
        Assert.True(code == refusal.Code, $"{refusal.Code}: {refusal.Message}");
        return refusal;
    }

    protected async Task<ModelSpec> Spec(string more = Plane.Exact, int rows = 20) =>
        Plane.Spec(await Client.Upload(Plane.Table(rows)), more);

    protected async Task<ModelResult> Fit(string more = Plane.Exact, int rows = 20) =>
        await Client.Fit(Name, await Spec(more, rows), replace: true);
}
