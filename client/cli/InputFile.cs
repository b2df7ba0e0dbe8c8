using System.Text;
using System.Text.Unicode;

namespace Bpc.Cli;

/// <summary>A user's file, read whole, and its text in whatever encoding it was saved in.</summary>
internal sealed record InputFile(string Name, byte[] Bytes)
{
    public const string StandardInput = "-";

    static InputFile() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static InputFile Read(string path, long mostBytes)
    {
        string name = path == StandardInput ? "standard input" : path;
        try
        {
            using Stream source = path == StandardInput
                ? Console.OpenStandardInput()
                : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            long length = source.CanSeek ? source.Length : 0;
            using var content = new MemoryStream(length > mostBytes ? 0 : (int)length);
            byte[] buffer = new byte[1 << 16];
            for (int count; length <= mostBytes && (count = source.Read(buffer)) > 0; length = Math.Max(length, content.Length))
            {
                content.Write(buffer, 0, count);
            }

            return length <= mostBytes
                ? new InputFile(name, content.Length == content.Capacity ? content.GetBuffer() : content.ToArray())
                : throw new InputException($"{name}: the file is larger than {mostBytes >> 20:N0} MiB, which is the limit; use a smaller one");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException(
                Directory.Exists(path) ? $"{name}: this is a folder; name a file in it"
                : !File.Exists(path) ? $"{name}: there is no such file; check the path"
                : $"{name}: cannot be read ({error.Message.TrimEnd('.')})");
        }
    }

    /// <summary>The encoding, and whether it is only a guess among the legacy code pages.</summary>
    public (Encoding Encoding, bool IsGuess) DetectEncoding(string? given = null)
    {
        ReadOnlySpan<byte> start = Bytes.AsSpan(0, Math.Min(Bytes.Length, 4096));
        int[] zeros = [0, 0];
        for (int i = 0; i < start.Length; i++)
        {
            zeros[i % 2] += start[i] == 0 ? 1 : 0;
        }

        return start switch
        {
            [0xFF, 0xFE, 0, 0, ..] => (Encoding.UTF32, false),
            [0xFF, 0xFE, ..] => (Encoding.Unicode, false),
            [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, false),
            [0xEF, 0xBB, 0xBF, ..] => (Encoding.UTF8, false),
            _ when given is not null => (Named(given), false),
            _ when zeros[1] > start.Length / 4 && zeros[0] <= start.Length / 20 => (Encoding.Unicode, false),
            _ when zeros[0] > start.Length / 4 && zeros[1] <= start.Length / 20 => (Encoding.BigEndianUnicode, false),
            _ when zeros[0] + zeros[1] > 0 => throw new InputException($"{Name}: this is not a text file; save it as CSV or as an .xlsx workbook"),
            _ => Utf8.IsValid(Bytes) ? (Encoding.UTF8, false) : (Encoding.GetEncoding(1252), true),
        };
    }

    public StreamReader OpenText(Encoding encoding) => new(new MemoryStream(Bytes, writable: false), encoding, bufferSize: 1 << 16);

    private static Encoding Named(string name)
    {
        try
        {
            return Encoding.GetEncoding(name);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new InputException($"--encoding: '{name}' is unknown; use a name such as utf-8, windows-1251 or shift_jis");
        }
    }
}
