using System.Net;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http;

namespace Bpc.Silo.Operations;

/// <summary>
/// Stands before everything that the server offers on a port, except the two probes, which tell nothing.
/// </summary>
internal sealed class TokenGuard(string token, bool isLoopbackOnly)
{
    // Hashes have one length, so the comparison's time says nothing of the token's.
    private readonly byte[] _expected = SHA256.HashData(Encoding.UTF8.GetBytes(token));

    public Task Handle(HttpContext context, RequestDelegate next)
    {
        bool isWorkspaceSocket = context.Connection.LocalIpAddress is null;
        if (
            isWorkspaceSocket
            || context.Request.Path.Value is AdminPages.Liveness or AdminPages.Readiness
            || Admits(context.Request)
        )
        {
            return next(context);
        }

        if (context.Request.ContentType?.StartsWith("application/grpc", StringComparison.Ordinal) == true)
        {
            context.Response.ContentType = "application/grpc";
            context.Response.Headers["grpc-status"] = "16";
            context.Response.Headers["grpc-message"] = "the token is missing or wrong; set BPC_TOKEN to the server's";
            return Task.CompletedTask;
        }

        context.Response.StatusCode = StatusCodes.Status401Unauthorized;
        context.Response.Headers.WWWAuthenticate = "Basic realm=\"bpc: any user, with the token as the password\"";
        return Task.CompletedTask;
    }

    private static string Offered(string header)
    {
        byte[] decoded = new byte[header.Length];
        return header.Split(' ', 2, StringSplitOptions.TrimEntries) switch
        {
            [var scheme, var bearer] when scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase) => bearer,
            ["Basic", var pair] when Convert.TryFromBase64String(pair, decoded, out int length) => Encoding
                .UTF8.GetString(decoded, 0, length)
                .Split(':', 2)[^1],
            _ => "",
        };
    }

    private bool Admits(HttpRequest request) =>
        token.Length > 0
            ? CryptographicOperations.FixedTimeEquals(
                SHA256.HashData(Encoding.UTF8.GetBytes(Offered(request.Headers.Authorization.ToString()))),
                _expected
            )
            : !isLoopbackOnly || HttpProtocol.IsHttp2(request.Protocol) || IsLoopback(request.Host.Host);

    /// <summary>A web page can point its own host name at loopback, and must not read the dashboard that way.</summary>
    private static bool IsLoopback(string host) =>
        host == "localhost" || (IPAddress.TryParse(host, out IPAddress? address) && IPAddress.IsLoopback(address));
}
