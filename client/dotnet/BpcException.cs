using Google.Rpc;
using Grpc.Core;

namespace Bpc.Client;

/// <summary>A call that the server refused, or could not be reached for.</summary>
public sealed class BpcException : Exception
{
    internal BpcException(StatusCode code, string message, Exception? cause = null)
        : base(message, cause) => (Code, Field, Description) = (code, "", message);

    internal BpcException(RpcException cause)
        : this(cause.StatusCode, cause.Status.Detail, cause)
    {
        if (cause.GetRpcStatus()?.GetDetail<BadRequest>()?.FieldViolations is [var violation, ..])
        {
            (Field, Description) = (violation.Field, violation.Description);
        }
    }

    public StatusCode Code { get; }

    /// <summary>The path of the request's field at fault, or empty.</summary>
    public string Field { get; }

    /// <summary>The message without the field's path.</summary>
    public string Description { get; }
}
