using System.Runtime.InteropServices;
using Bpc.Core.Sampling;
using Bpc.Numerics;
using Bpc.Storage;

namespace Bpc.Grains.Chains;

/// <summary>The first draws of some chains, read a block at a time. It blocks, so use it on compute threads only.</summary>
internal sealed class StoredDraws(Store store, string modelId, IReadOnlyList<int> chains, int draws, int width) : IDrawSource
{
    public int Chains => chains.Count;

    public int DrawsPerChain => draws;

    public int Width => width;

    public IEnumerable<Matrix> Read(int chain)
    {
        for (int done = 0; done < draws;)
        {
            byte[]? block = store.Chains.ReadBlock(modelId, chains[chain], done).GetAwaiter().GetResult();
            if (block is not { Length: > 0 } || block.Length % (width * sizeof(double)) != 0)
            {
                throw new InvalidDataException(
                    $"chain {chains[chain] + 1} has lost its draws from {done + 1} on; the model was deleted or its store is damaged");
            }

            double[] values = MemoryMarshal.Cast<byte, double>(block).ToArray();
            int rows = Math.Min(values.Length / width, draws - done);
            yield return new Matrix(values, rows, width);
            done += rows;
        }
    }
}
