using System.Net;
using System.Net.Sockets;

namespace Bpc.Silo;

internal sealed record ListenAddress(IPEndPoint EndPoint, bool IsTls)
{
    public bool IsLoopback => IPAddress.IsLoopback(EndPoint.Address);

    public static ListenAddress Parse(string text, string setting)
    {
        Uri.TryCreate(text.Replace("//*:", "//0.0.0.0:", StringComparison.Ordinal), UriKind.Absolute, out Uri? url);
        IPAddress? address =
            url?.Host == "localhost" ? IPAddress.Loopback
            : IPAddress.TryParse(url?.DnsSafeHost, out IPAddress? parsed) ? parsed
            : null;
        return url is { Scheme: "http" or "https", PathAndQuery: "/" } && address is not null
            ? new ListenAddress(new IPEndPoint(address, url.Port), url.Scheme == "https")
            : throw new SettingsException(
                $"--{setting} must be a URL with an IP address or localhost, such as http://127.0.0.1:7410 or https://0.0.0.0:7410"
            );
    }

    /// <summary>An address of this machine that others can reach.</summary>
    public IPAddress OwnAddress() =>
        !EndPoint.Address.Equals(IPAddress.Any) && !EndPoint.Address.Equals(IPAddress.IPv6Any)
            ? EndPoint.Address
            : System
                .Net.NetworkInformation.NetworkInterface.GetAllNetworkInterfaces()
                .Select(card => card.GetIPProperties())
                .OrderByDescending(card => card.GatewayAddresses.Count)
                .SelectMany(card => card.UnicastAddresses)
                .Select(entry => entry.Address)
                .FirstOrDefault(address =>
                    address.AddressFamily == AddressFamily.InterNetwork && !IPAddress.IsLoopback(address)
                )
                ?? throw new SettingsException("this machine's address cannot be found; give it with --advertise");
}
