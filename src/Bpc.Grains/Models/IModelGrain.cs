using Orleans.Concurrency;

namespace Bpc.Grains.Models;

/// <summary>One named model: it validates a spec, starts chains, pools them and answers questions.</summary>
[Alias("bpc.model")]
public interface IModelGrain : IGrainWithStringKey
{
    private const string LongWork = "00:30:00";

    [ResponseTimeout(LongWork)]
    Task<Wire<ModelStatus>> Create(Wire<CreateModelRequest> request);

    /// <summary>With <paramref name="awaitChange"/>, a running model first gets a moment in which to move on.</summary>
    Task<Wire<ModelStatus>> Status(bool awaitChange);

    Task<Wire<ModelResult>> Result(bool omitCoefficients);

    Task<Wire<ModelStatus>> Cancel();

    Task<Wire<ModelStatus>> ResumeChains();

    [ResponseTimeout(LongWork)]
    Task Delete(bool allowMissing);

    /// <summary>Answers a request of the query service. Both are packed as protobuf's Any.</summary>
    [ResponseTimeout(LongWork)]
    Task<byte[]> Query(byte[] request);

    [ResponseTimeout(LongWork)]
    IAsyncEnumerable<Wire<ReadDrawsResponse>> ReadDraws(bool derived, CancellationToken cancellation);

    /// <summary>Looks whether the chains are ready to be pooled.</summary>
    [OneWay]
    Task Advance();

    /// <summary>Progress between checkpoints, for display only.</summary>
    [OneWay]
    Task ReportProgress(string modelId, int chain, int sweeps);
}
