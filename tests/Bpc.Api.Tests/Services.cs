using Google.Protobuf.Reflection;

namespace Bpc.Api.Tests;

internal static class Services
{
    /// <summary>Found by reflection, so that a new service is tested without being listed.</summary>
    public static ServiceDescriptor[] All { get; } =
    [
        .. typeof(ModelSpec)
            .Assembly.GetTypes()
            .Select(type => type.GetProperty("Descriptor", typeof(ServiceDescriptor))?.GetValue(null))
            .OfType<ServiceDescriptor>(),
    ];
}
