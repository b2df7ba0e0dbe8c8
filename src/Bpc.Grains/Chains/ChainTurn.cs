using System.Buffers;
using System.Diagnostics;
using System.Runtime.InteropServices;
using Bpc.Core.Sampling;
using Bpc.Grains.Scheduling;
using Bpc.Storage;

namespace Bpc.Grains.Chains;

/// <summary>The arithmetic of one turn. Where a turn ends has no effect on the draws.</summary>
internal sealed class ChainTurn(StoredModel stored, int number, TurnStart start, Action<int> reportSweeps)
    : IDisposable
{
    private const int TurnValues = 2 << 20;

    // The driver and the database copy a block several times, and would need fresh pages for each copy of a large one.
    private const int BlockValues = 1 << 15;
    private static readonly TimeSpan ReportInterval = TimeSpan.FromMilliseconds(250);

    private double[] _draws = [];

    /// <summary>The result's blocks can be read until the turn is disposed of.</summary>
    public TurnEnd Run(TimeSpan length, Workers workers)
    {
        double cpuAtStart = ThreadClock.Seconds();
        var chain = new Chain(stored.Model, stored.Sampler, number);
        try
        {
            if (start.Checkpoint is not null)
            {
                chain.Restore(start.Checkpoint);
            }
        }
        catch (InvalidDataException error)
        {
            return new TurnEnd(ChainPhase.Failed, 0, null, [], 0, error.Message);
        }

        int width = stored.Model.Layout.Width,
            first = chain.Draws;
        int last = Math.Min(start.Target, first + Math.Max(1, TurnValues / width));
        _draws = ArrayPool<double>.Shared.Rent(Math.Max(1, last - first) * width);
        var clock = Stopwatch.StartNew();
        for (TimeSpan report = ReportInterval; chain.Draws < last && clock.Elapsed < length && !workers.IsStopping;)
        {
            chain.Step(_draws.AsSpan((chain.Draws - first) * width, width));
            if (clock.Elapsed > report)
            {
                report = clock.Elapsed + ReportInterval;
                reportSweeps(chain.Sweeps);
            }
        }

        ChainPhase phase = chain.Draws >= start.Target ? ChainPhase.AtTarget : ChainPhase.Queued;
        double cpuSeconds = ThreadClock.Seconds() - cpuAtStart;
        Telemetry.ChainSeconds.Add(cpuSeconds);
        Telemetry.Draws.Add(chain.Draws - first);
        return new TurnEnd(
            phase,
            chain.Sweeps,
            chain.Save(),
            Blocks(first, chain.Draws - first, width),
            cpuSeconds,
            Tally: MemoryMarshal.AsBytes(chain.Tally().AsSpan()).ToArray()
        );
    }

    public void Dispose() => ArrayPool<double>.Shared.Return(_draws);

    private IEnumerable<(int, byte[])> Blocks(int firstDraw, int count, int width)
    {
        for (int done = 0, size = Math.Max(1, BlockValues / width); done < count; done += size)
        {
            Span<double> values = _draws.AsSpan(done * width, Math.Min(size, count - done) * width);
            yield return (firstDraw + done, MemoryMarshal.AsBytes(values).ToArray());
        }
    }
}
