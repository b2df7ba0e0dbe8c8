using Bpc.Grains.Datasets;
using Grpc.Core;

namespace Bpc.Api;

internal sealed class DatasetApi(IGrainFactory grains) : DatasetService.DatasetServiceBase
{
    public override async Task<UploadDatasetResponse> UploadDataset(
        IAsyncStreamReader<UploadDatasetRequest> requestStream,
        ServerCallContext context
    )
    {
        var upload = new DatasetUpload();
        await foreach (UploadDatasetRequest request in requestStream.ReadAllAsync(context.CancellationToken))
        {
            upload.Add(request.Rows ?? new Table());
        }

        return new UploadDatasetResponse { Id = await upload.Finish(grains), Rows = upload.Rows };
    }
}
