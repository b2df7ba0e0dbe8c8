using Bpc.Core;
using Bpc.Storage;
using Grpc.Core;

namespace Bpc.Grains;

/// <summary>A failure in words for the user. It is the only exception of ours that crosses between silos.</summary>
[GenerateSerializer]
[Alias("bpc.request-exception")]
public sealed class RequestException(StatusCode code, string message, string path = "") : Exception(message)
{
    [Id(0)]
    public StatusCode Code { get; } = code;

    /// <summary>The path of the request's field at fault, or empty.</summary>
    [Id(1)]
    public string Field { get; } = path;

    /// <summary>The user's form of a failure that we expect; null for any other.</summary>
    public static RequestException? From(Exception error) =>
        error switch
        {
            RequestException known => known,
            InvalidModelException invalid => new(StatusCode.InvalidArgument, invalid.Message, invalid.Field),
            StoreException store => new(
                store.IsTransient ? StatusCode.Unavailable : StatusCode.Internal,
                store.Message
            ),
            OutOfMemoryException => new(
                StatusCode.ResourceExhausted,
                "there is not enough memory; use fewer terms, rows or points"
            ),
            ArithmeticException or InvalidDataException => new(StatusCode.Internal, error.Message),
            _ => null,
        };

    /// <summary>The same call may succeed in a moment: a silo or the database is coming or going.</summary>
    public static bool IsTransient(Exception error) =>
        error
            is OrleansException
                or TimeoutException
                or OperationCanceledException
                or EnumerationAbortedException
                or ObjectDisposedException
        || From(error)?.Code == StatusCode.Unavailable;

    /// <summary>A line to store as the reason why a chain or model failed.</summary>
    internal static string Reason(Exception error) =>
        From(error)?.Message ?? $"an internal error occurred ({error.Message})";
}
