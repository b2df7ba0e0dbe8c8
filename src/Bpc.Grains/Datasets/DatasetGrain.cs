using Bpc.Storage;

namespace Bpc.Grains.Datasets;

/// <summary>An immutable table. The key is a hash of its content.</summary>
[Alias("bpc.dataset")]
public interface IDatasetGrain : IGrainWithStringKey
{
    /// <summary>True if the table is already stored, so that no part need be sent.</summary>
    Task<bool> Begin(int parts);

    Task AddPart(int part, Wire<Table> rows);
}

/// <summary>
/// An activation ends with its upload, because a study would otherwise leave thousands of them in memory.
/// </summary>
[GrainType("dataset")]
internal sealed class DatasetGrain(Store store) : Grain, IDatasetGrain
{
    private int _parts;

    public async Task<bool> Begin(int parts)
    {
        _parts = parts;
        bool isStored = await store.Datasets.Begin(this.GetPrimaryKeyString(), parts);
        if (isStored)
        {
            DeactivateOnIdle();
        }

        return isStored;
    }

    public async Task AddPart(int part, Wire<Table> rows)
    {
        await store.Datasets.AddPart(this.GetPrimaryKeyString(), part, rows.Bytes);
        if (part + 1 >= _parts)
        {
            DeactivateOnIdle();
        }
    }
}
