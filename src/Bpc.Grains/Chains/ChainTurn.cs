using System.Buffers;
using System.Diagnostics;
using System.Runtime.InteropServices;
using Bpc.Core.Sampling;
using Bpc.Grains.Scheduling;
using Bpc.Storage;

namespace Bpc.Grains.Chains;

/// <summary>The arithmetic of one turn. Where a turn ends has no effect on the draws.</summary>
internal sealed class ChainTurn(StoredModel stored, int number, TurnStart start, Action<int> reportSweeps)
{
    private const int BlockValues = 2 << 20;
    private static readonly TimeSpan ReportInterval = TimeSpan.FromMilliseconds(250);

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
            return new TurnEnd(ChainPhase.Failed, 0, null, 0, [], 0, error.Message);
        }

        int width = stored.Model.Layout.Width,
            first = chain.Draws;
        int last = Math.Min(start.Target, first + Math.Max(1, BlockValues / width));
        double[] block = ArrayPool<double>.Shared.Rent(Math.Max(1, last - first) * width);
        var clock = Stopwatch.StartNew();
        for (TimeSpan report = ReportInterval; chain.Draws < last && clock.Elapsed < length && !workers.IsStopping;)
        {
            chain.Step(block.AsSpan((chain.Draws - first) * width, width));
            if (clock.Elapsed > report)
            {
                report = clock.Elapsed + ReportInterval;
                reportSweeps(chain.Sweeps);
            }
        }

        byte[] draws = MemoryMarshal.AsBytes(block.AsSpan(0, (chain.Draws - first) * width)).ToArray();
        ArrayPool<double>.Shared.Return(block);
        ChainPhase phase = chain.Draws >= start.Target ? ChainPhase.AtTarget : ChainPhase.Queued;
        double cpuSeconds = ThreadClock.Seconds() - cpuAtStart;
        Telemetry.ChainSeconds.Add(cpuSeconds);
        Telemetry.Draws.Add(chain.Draws - first);
        return new TurnEnd(
            phase,
            chain.Sweeps,
            chain.Save(),
            first,
            draws,
            cpuSeconds,
            Tally: MemoryMarshal.AsBytes(chain.Tally().AsSpan()).ToArray()
        );
    }
}
