using Google.Protobuf;
using Orleans.Serialization;

namespace Bpc.Grains;

/// <summary>A protobuf message in a grain call, carried in its own encoding.</summary>
[GenerateSerializer]
[Immutable]
[Alias("bpc.wire`1")]
public sealed record Wire<T>([property: Id(0)] byte[] Bytes)
    where T : IMessage<T>, new()
{
    public static implicit operator Wire<T>(T message) => new(message.ToByteArray());

    public T Open()
    {
        var message = new T();
        message.MergeFrom(Bytes);
        return message;
    }
}

/// <summary>Lets Orleans name the API's messages as the arguments of <see cref="Wire{T}"/>.</summary>
internal sealed class WireTypeFilter : ITypeNameFilter
{
    public bool? IsTypeNameAllowed(string typeName, string assemblyName) =>
        typeName.StartsWith("Bpc.V1.", StringComparison.Ordinal) || typeName == typeof(Grpc.Core.StatusCode).FullName
            ? true
            : null;
}
