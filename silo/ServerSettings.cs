using Microsoft.Extensions.Configuration;

namespace Bpc.Silo;

/// <summary>
/// Standard .NET configuration: a JSON file, then BPC_ variables, then flags, each overriding the one before.
/// </summary>
public sealed class ServerSettings
{
    public ServerSettings(string? file, IEnumerable<KeyValuePair<string, string?>> flags)
    {
        try
        {
            IConfigurationRoot fromFile = (
                file is null
                    ? new ConfigurationBuilder()
                    : new ConfigurationBuilder().AddJsonFile(Path.GetFullPath(file))
            ).Build();
            IEnumerable<string> known = typeof(ServerOptions)
                .GetProperties()
                .Select(property => System.Text.Json.JsonNamingPolicy.SnakeCaseLower.ConvertName(property.Name));
            foreach (
                string key in fromFile
                    .GetChildren()
                    .Select(section => section.Key)
                    .Except(known.Append("Logging"), StringComparer.OrdinalIgnoreCase)
            )
            {
                throw new SettingsException(
                    $"{file}: unknown key '{key}'; the nearest valid key is '{V1.Spelling.Nearest(key, known)}'"
                );
            }

            Configuration = new ConfigurationBuilder()
                .AddConfiguration(fromFile)
                .AddEnvironmentVariables("BPC_")
                .AddInMemoryCollection(flags)
                .Build();
            Options = Configuration.Get<ServerOptions>() ?? new ServerOptions();
        }
        catch (Exception error) when (error is IOException or InvalidDataException or UnauthorizedAccessException)
        {
            throw new SettingsException($"{file}: this is not a readable JSON file; check its path and its syntax");
        }
        catch (InvalidOperationException error)
        {
            throw new SettingsException(
                $"a setting has the wrong type ({error.Message.TrimEnd('.')}); see bpc serve --help"
            );
        }
    }

    public IConfiguration Configuration { get; }

    public ServerOptions Options { get; }

    /// <summary>The few settings that bear on an embedded silo, from the environment.</summary>
    public static ServerOptions Embedded()
    {
        ServerOptions all = new ServerSettings(null, []).Options;
        var options = new ServerOptions
        {
            Workers = all.Workers,
            MemoryGb = all.MemoryGb,
            CheckpointSeconds = all.CheckpointSeconds,
        };
        options.Validate();
        return options;
    }
}
