using System.Diagnostics;

namespace Bpc.Cli.Connecting;

/// <summary>
/// A workspace has no server to leave work with, so a detached command leaves a copy of bpc waiting on it.
/// </summary>
internal static class BackgroundRun
{
    private const string Marker = "BPC_BACKGROUND";

    public static bool IsThisProcess => Environment.GetEnvironmentVariable(Marker) == "1";

    public static void Start(params IEnumerable<string> arguments)
    {
        string host = Environment.ProcessPath!;
        string[] assembly =
            Path.GetFileNameWithoutExtension(host) == "dotnet" ? [typeof(BackgroundRun).Assembly.Location] : [];

        // Its streams are its own, so that a shell which reads ours does not wait for it.
        var start = new ProcessStartInfo(host, [.. assembly, .. arguments])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            CreateNoWindow = true,
            Environment = { [Marker] = "1" },
        };
        Process.Start(start)?.Dispose();
    }
}
