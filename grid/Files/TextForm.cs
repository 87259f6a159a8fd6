using System.Text;
using System.Text.Unicode;

namespace OpfCluster.Grid.Files;

/// <summary>How a user's text file was saved, so that a changed copy can be saved in the same way.</summary>
/// <param name="Encoding">It has a preamble only if the file has a byte order mark.</param>
/// <param name="LineEnd">LF, CR or both.</param>
internal sealed record TextForm(Encoding Encoding, string LineEnd)
{
    /// <summary>Ctrl-Z, with which DOS editors end a file.</summary>
    private const char EndOfFile = '\x1a';

    /// <summary>A file's text with LF line ends, and its form.</summary>
    public static (string Text, TextForm Form) Decode(byte[] bytes, string path)
    {
        using var reader = new StreamReader(new MemoryStream(bytes), WithoutMark(bytes));
        reader.Peek();
        var encoding = reader.CurrentEncoding;

        // Reading to the end would hold the text twice.
        string text = encoding.GetString(bytes.AsSpan(encoding.Preamble.Length));
        if (text.Contains('\0'))
            throw new Origin(path).Error("this is not a text file");

        string lineEnd = text.Contains("\r\n") ? "\r\n" : text.Contains('\r') ? "\r" : "\n";
        return (text.TrimEnd(EndOfFile).Replace("\r\n", "\n").Replace('\r', '\n'), new TextForm(encoding, lineEnd));
    }

    /// <param name="text">With LF line ends.</param>
    public byte[] Encode(string text) => [.. Encoding.Preamble, .. Encoding.GetBytes(text.Replace("\n", LineEnd))];

    /// <summary>
    /// What a file without a byte order mark is read as. In UTF-16, every other byte of ASCII text is 0. Windows-1252
    /// gives back any bytes unchanged. A case has too few accents for a statistical detector, which takes one name in
    /// UTF-8 or Windows-1252 for some other code page.
    /// </summary>
    private static Encoding WithoutMark(byte[] bytes) => bytes switch
    {
        [not 0, 0, not 0, 0, ..] => new UnicodeEncoding(bigEndian: false, byteOrderMark: false),
        [0, not 0, 0, not 0, ..] => new UnicodeEncoding(bigEndian: true, byteOrderMark: false),
        _ when Utf8.IsValid(bytes) => new UTF8Encoding(encoderShouldEmitUTF8Identifier: false),
        _ => CodePagesEncodingProvider.Instance.GetEncoding(1252)!,
    };
}
