namespace Bpc.Models.Files;

/// <summary>Files that go when their stream is disposed of, or their process ends.</summary>
internal static class TemporaryFile
{
    public static FileStream Create()
    {
        FileOptions options = OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None;
        string path = Path.GetTempFileName();
        var file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.None, 1 << 16, options);
        if (!OperatingSystem.IsWindows())
        {
            // Here DeleteOnClose would leave the file behind a killed process. Its content lasts while it is open.
            File.Delete(path);
        }

        return file;
    }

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
