using System.Runtime.CompilerServices;
using Grpc.Core;

namespace Bpc.Client;

// Studies: sweeps that run on the server.
public sealed partial class BpcClient
{
    public async Task<StudyStatus> RunStudy(StudySpec study, CancellationToken cancellation = default) =>
        (
            await Studies(
                api => api.RunStudyAsync(new() { Study = study }, cancellationToken: cancellation),
                cancellation
            )
        ).Status;

    /// <summary>Ends with the status in which the study stopped running.</summary>
    public IAsyncEnumerable<StudyStatus> WatchStudy(string name, CancellationToken cancellation = default) =>
        _connection
            .Stream(
                invoker =>
                    new StudyService.StudyServiceClient(invoker).WatchStudy(
                        new() { Name = name },
                        cancellationToken: cancellation
                    ),
                cancellation
            )
            .Select(response => response.Status);

    public async Task<IReadOnlyList<StudyStatus>> ListStudies(CancellationToken cancellation = default) =>
        (await Studies(api => api.ListStudiesAsync(new(), cancellationToken: cancellation), cancellation)).Studies;

    public async Task<IReadOnlyList<StudyRow>> ReadStudyResults(
        string name,
        CancellationToken cancellation = default
    ) =>
        await _connection.Call(
            invoker =>
                Read(
                        new StudyService.StudyServiceClient(invoker).ReadStudyResults(
                            new() { Name = name },
                            cancellationToken: cancellation
                        ),
                        cancellation
                    )
                    .SelectMany(response => response.Rows)
                    .ToListAsync(cancellation)
                    .AsTask(),
            cancellation
        );

    public Task<SummarizeStudyResponse> SummarizeStudy(
        string name,
        IEnumerable<string>? groupBy = null,
        CancellationToken cancellation = default
    ) =>
        Studies(
            api =>
                api.SummarizeStudyAsync(
                    new() { Name = name, GroupBy = { groupBy ?? [] } },
                    cancellationToken: cancellation
                ),
            cancellation
        );

    public async Task<StudyStatus> CancelStudy(string name, CancellationToken cancellation = default) =>
        (
            await Studies(
                api => api.CancelStudyAsync(new() { Name = name }, cancellationToken: cancellation),
                cancellation
            )
        ).Status;

    public async Task<StudyStatus> ResumeStudy(string name, CancellationToken cancellation = default) =>
        (
            await Studies(
                api => api.ResumeStudyAsync(new() { Name = name }, cancellationToken: cancellation),
                cancellation
            )
        ).Status;

    public async Task DeleteStudy(string name, CancellationToken cancellation = default)
    {
        await WatchStudy(name, cancellation).FirstAsync(cancellation);
        await Studies(
            api => api.DeleteStudyAsync(new() { Name = name, AllowMissing = true }, cancellationToken: cancellation),
            cancellation
        );
    }

    private static async IAsyncEnumerable<T> Read<T>(
        AsyncServerStreamingCall<T> call,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        using (call)
        {
            await foreach (T message in call.ResponseStream.ReadAllAsync(cancellation))
            {
                yield return message;
            }
        }
    }

    private Task<T> Studies<T>(
        Func<StudyService.StudyServiceClient, AsyncUnaryCall<T>> call,
        CancellationToken cancellation
    ) => _connection.Call(invoker => call(new StudyService.StudyServiceClient(invoker)).ResponseAsync, cancellation);
}
