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

[GrainType("dataset")]
internal sealed class DatasetGrain(Store store) : Grain, IDatasetGrain
{
    public Task<bool> Begin(int parts) => store.Datasets.Begin(this.GetPrimaryKeyString(), parts);

    public Task AddPart(int part, Wire<Table> rows) =>
        store.Datasets.AddPart(this.GetPrimaryKeyString(), part, rows.Bytes);
}
