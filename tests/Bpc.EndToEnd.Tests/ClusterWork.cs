using Bpc.Client;
using Bpc.V1;

namespace Bpc.EndToEnd.Tests;

/// <summary>A cluster of one-worker silos, copies of one model to run on it, and the faults to deal it.</summary>
internal sealed class ClusterWork : IDisposable
{
    private static readonly Matrix Rows = Sample(50, 6, TestFunctions.Friedman, 0.5);

    private static readonly Lazy<string> Embedded = new(() =>
    {
        using var sandbox = new Sandbox();
        sandbox.Run("fit", WriteModel(sandbox)).Succeeded();
        return sandbox.Run("export", "model", "--draws", "-").Succeeded().Output;
    });

    private readonly Sandbox _sandbox = new();

    public ClusterWork() =>
        (Cluster.Environment["BPC_CHECKPOINT_SECONDS"], Cluster.Environment["BPC_WORKERS"]) = ("0.1", "1");

    public LocalCluster Cluster { get; } = new();

    public Tool Start(params IEnumerable<string> arguments) => _sandbox.Start([.. arguments, "--server", Cluster.Urls]);

    public string Write(string name, string text) => _sandbox.Write(name, text);

    /// <summary>Returns once the model has been accepted and some of its chains have made headway.</summary>
    public void Submit(string name, params IEnumerable<string> flags)
    {
        Start(["fit", WriteModel(_sandbox), "--name", name, "--detach", .. flags]).Finish().Succeeded();
        Ask(client => client.Watch(name).FirstAsync(status => status.Chains.Any(chain => chain.Sweeps > 0)).AsTask());
    }

    public T Ask<T>(Func<BpcClient, Task<T>> call)
    {
        using var client = new BpcClient(Cluster.Urls);
        return Task.Run(() => call(client)).WaitAsync(TimeSpan.FromMinutes(4)).GetAwaiter().GetResult();
    }

    /// <summary>The server of a silo that meets the condition while a model is running.</summary>
    public ClusterServer Find(Func<GetClusterStatusResponse, SiloReport, bool> isWanted)
    {
        ClusterServer? found = null;
        Tool.Until(
            () =>
            {
                GetClusterStatusResponse status = Ask(client => client.GetClusterStatus());
                Assert.NotEmpty(status.Models);
                found = Cluster.Servers.Find(server =>
                    status.Silos.Any(silo =>
                        silo.Name.EndsWith($"/{server.Process}", StringComparison.Ordinal) && isWanted(status, silo)
                    )
                );
                return found is not null;
            },
            "such a silo"
        );
        return found!;
    }

    public void KillEverySilo() => Cluster.Servers.ToList().ForEach(server => Cluster.End(server));

    /// <summary>Only lists the models, so nothing that a client does can be what resumes the work.</summary>
    public void AwaitEnd(string name) =>
        Tool.Until(
            () =>
            {
                Thread.Sleep(250);
                return Ask(client => client.List().SingleAsync(model => model.Name == name).AsTask()).State
                    != ModelState.Running;
            },
            $"'{name}'"
        );

    public void AssertDrawsAreThoseOfAnEmbeddedRun(string name)
    {
        AwaitEnd(name);
        Assert.True(
            Embedded.Value == Start("export", name, "--draws", "-").Finish().Succeeded().Output,
            $"the draws of '{name}' differ"
        );
    }

    public void Dispose()
    {
        _sandbox.Dispose();
        Cluster.Dispose();
    }

    private static string WriteModel(Sandbox sandbox) =>
        sandbox.Write(
            "model.yaml",
            Spec(4, "horseshoe: {}", [sandbox.Write("runs.csv", Rows)], sampler: "chains: 4, warmup: 2800, draws: 900")
        );
}
