using Bpc.Storage;
using Orleans.Concurrency;

namespace Bpc.Grains.Models;

/// <summary>Lists what the store holds. Any key will do.</summary>
[Alias("bpc.catalog")]
public interface ICatalogGrain : IGrainWithIntegerKey
{
    Task<Wire<ListModelsResponse>> ListModels(int pageSize, string pageToken);

    Task<Wire<ListStudiesResponse>> ListStudies();
}

[StatelessWorker]
[GrainType("catalog")]
internal sealed class CatalogGrain(Store store) : Grain, ICatalogGrain
{
    private const int LargestPage = 1000;

    public async Task<Wire<ListModelsResponse>> ListModels(int pageSize, string pageToken)
    {
        int size = pageSize is > 0 and < LargestPage ? pageSize : LargestPage;
        List<ModelRow> rows = await store.Models.List(
            pageToken.Length == 0 ? "" : Names.Check(pageToken, "page_token"),
            size + 1
        );
        return new ListModelsResponse
        {
            Models = { rows.Take(size).Select(StatusMapping.From) },
            NextPageToken = rows.Count > size ? rows[size - 1].Name : "",
        };
    }

    public async Task<Wire<ListStudiesResponse>> ListStudies() =>
        new ListStudiesResponse
        {
            Studies =
            {
                (await store.Studies.List()).Select(study => new StudyStatus
                {
                    Name = study.Name,
                    State = study.State,
                }),
            },
        };
}
