using System.Globalization;

namespace Bpc.Testing;

public sealed record ClusterServer(int Process, string Url);

/// <summary>A real PostgreSQL and real servers on loopback, through deploy/local-cluster.sh.</summary>
public sealed class LocalCluster : IDisposable
{
    private readonly Sandbox _sandbox = new();

    public LocalCluster()
    {
        Needs.Require(
            Tool.Works("pg_ctl", "--version")
                || (
                    Directory.Exists("/usr/lib/postgresql")
                    && Directory.GetFiles("/usr/lib/postgresql", "pg_ctl", SearchOption.AllDirectories).Length > 0
                ),
            "PostgreSQL is not installed"
        );
        Environment["BPC"] = Repository.Program;
        ConnectionString = Script("database", "start").Succeeded().Output.Trim();
    }

    public string ConnectionString { get; }

    /// <summary>Settings for the servers that start from now on.</summary>
    public Dictionary<string, string?> Environment => _sandbox.Environment;

    /// <summary>The servers that should be alive.</summary>
    public List<ClusterServer> Servers { get; } = [];

    public string Urls => string.Join(',', Servers.Select(server => server.Url));

    /// <summary>Everything that the servers have printed.</summary>
    public string Logs => string.Concat(Directory.GetFiles(_sandbox.Folder, "server-*").Select(File.ReadAllText));

    public Outcome TryAdd(params IEnumerable<string> flags) => Script("add", flags);

    public ClusterServer Add(params IEnumerable<string> flags)
    {
        string[] started = TryAdd(flags).Succeeded().Output.Trim().Split(' ');
        Servers.Add(new ClusterServer(int.Parse(started[0], CultureInfo.InvariantCulture), started[1]));
        return Servers[^1];
    }

    /// <summary>Sends a signal that ends the server, at once or in the end.</summary>
    public void End(ClusterServer server, string signal = "KILL")
    {
        Tool.Signal(server.Process, signal);
        Servers.Remove(server);
    }

    public void RestartDatabase() => Script("database", "restart").Succeeded();

    public void Dispose()
    {
        Script("stop");
        _sandbox.Dispose();
    }

    private Outcome Script(string action, params IEnumerable<string> arguments) =>
        new Tool(
            Repository.File("deploy/local-cluster.sh"),
            [action, _sandbox.Folder, .. arguments],
            _sandbox.Folder,
            Environment
        ).Finish();
}
