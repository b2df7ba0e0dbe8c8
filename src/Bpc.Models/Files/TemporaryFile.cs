namespace Bpc.Models.Files;

/// <summary>Files that go when their stream is disposed of.</summary>
internal static class TemporaryFile
{
    public static FileStream Create() =>
        new(
            Path.GetTempFileName(),
            FileMode.Open,
            FileAccess.ReadWrite,
            FileShare.None,
            1 << 16,
            FileOptions.DeleteOnClose
        );

    public static async Task<FileStream> Fill(Func<Stream, Task> write)
    {
        FileStream file = Create();
        try
        {
            await write(file);
            return file;
        }
        catch
        {
            await file.DisposeAsync();
            throw;
        }
    }
}
