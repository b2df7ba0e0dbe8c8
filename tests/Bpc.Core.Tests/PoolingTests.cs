using Bpc.Core.Posteriors;
using Bpc.Core.Sampling;
using MathNet.Numerics.Statistics;

namespace Bpc.Core.Tests;

/// <summary>Draws that do not fit in memory together.</summary>
public sealed class PoolingTests
{
    private const int Chains = 3,
        Draws = 50,
        Width = 11;

    private readonly CountedDraws _draws = new();

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    [InlineData(10)]
    public void SpillingReadsTheDrawsOnceAndChangesNoFigure(int columns)
    {
        Summary[] spilt = DrawSummaries.Of(_draws, true, () => new MemoryStream(), columns * Chains * Draws);
        Assert.Equal(Chains, _draws.Reads);
        Assert.Equal(DrawSummaries.Of(_draws, true), spilt);
        for (int c = 0; c < Width; c++)
        {
            Assert.Equal(_draws.ReadAll().SelectMany(block => block.CopyColumn(c)).Mean(), spilt[c].Mean, 1e-12);
        }
    }

    [Fact]
    public void AFullDiskOnlyCostsMoreReading()
    {
        Summary[] reread = DrawSummaries.Of(_draws, true, () => new FullDisk(), 4 * Chains * Draws);
        Assert.Equal(1 + (3 * Chains), _draws.Reads);
        Assert.Equal(DrawSummaries.Of(_draws, true), reread);
    }

    private sealed class FullDisk : MemoryStream
    {
        public override void Write(ReadOnlySpan<byte> buffer) => throw new IOException("No space left on device");
    }

    /// <summary>Each chain comes in blocks of its own sizes.</summary>
    private sealed class CountedDraws : IDrawSource
    {
        public int Reads { get; private set; }

        public int Chains => PoolingTests.Chains;

        public int DrawsPerChain => Draws;

        public int Width => PoolingTests.Width;

        public IEnumerable<Matrix> Read(int chain)
        {
            Reads++;
            Matrix all = Sample(Draws, Width - 1, x => x.Sum(), seed: (ulong)chain);
            return Enumerable.Range(0, Draws).Chunk(7 + (6 * chain)).Select(rows => all.Pick(rows));
        }
    }
}
