using System.Text;

namespace OpfCluster.Grid.Files;

/// <summary>How a user's text file was saved, so that a changed copy can be saved in the same way.</summary>
internal sealed record TextForm(Encoding Encoding, bool HasByteOrderMark, string LineEnd)
{
    public static TextForm Plain { get; } = new(Encoding.UTF8, HasByteOrderMark: false, "\n");

    /// <param name="text">With LF line ends.</param>
    public byte[] Encode(string text) =>
        [.. HasByteOrderMark ? Encoding.Preamble : [], .. Encoding.GetBytes(text.Replace("\n", LineEnd))];
}
