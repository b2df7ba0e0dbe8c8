namespace Bpc.Testing;

public static class Repository
{
    public static string Root { get; } = FindRoot(new DirectoryInfo(AppContext.BaseDirectory));

    /// <summary>BPC_PROGRAM, or the command built in this same configuration.</summary>
    public static string Program => Environment.GetEnvironmentVariable("BPC_PROGRAM") ?? Built("Bpc.Cli", "bpc");

    public static string File(string relative) => Path.Combine(Root, relative);

    public static string Built(string project, string program) =>
        File($"artifacts/bin/{project}/{new DirectoryInfo(AppContext.BaseDirectory).Name}/{program}");

    private static string FindRoot(DirectoryInfo folder) =>
        folder.GetFiles("BpcCluster.sln").Length > 0 ? folder.FullName : FindRoot(folder.Parent!);
}
