namespace Bpc.Testing;

/// <summary>
/// One server for many tests, which saves each command the start of a silo. Its heap is capped at 600 MB.
/// </summary>
public sealed class SharedServer : IDisposable
{
    private readonly Sandbox _home = new() { Environment = { ["DOTNET_GCHeapHardLimit"] = $"{600_000_000:X}" } };
    private readonly Lazy<string> _url;

    public SharedServer() => _url = new(() => _home.Serve().Url);

    public string Url => _url.Value;

    /// <summary>A folder whose commands go to this server.</summary>
    public Sandbox NewSandbox() => new() { Environment = { ["BPC_SERVER"] = Url } };

    public void Dispose() => _home.Dispose();
}
