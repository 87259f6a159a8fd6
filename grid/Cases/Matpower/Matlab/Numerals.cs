using System.Globalization;
using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Cases.Matpower.Matlab;

/// <summary>How MATLAB writes numbers. An exponent may be marked with d as well as with e.</summary>
internal static class Numerals
{
    public static bool IsExponent(char letter) => letter is 'e' or 'E' or 'd' or 'D';

    /// <summary>How many of the first characters could belong to a signed number.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int LengthAtStart(ReadOnlySpan<char> text)
    {
        for (int i = 0; i < text.Length; i++)
        {
            char next = text[i];
            if (char.IsAsciiDigit(next) || next == '.' || IsExponent(next))
                continue;

            bool isSign = next is '-' or '+' && (i == 0 || IsExponent(text[i - 1]));
            if (!isSign)
                return i;
        }
        return text.Length;
    }

    public static bool TryParse(ReadOnlySpan<char> digits, out double number)
    {
        if (double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out number))
            return true;

        string withE = digits.ToString().Replace('d', 'e').Replace('D', 'e');
        return double.TryParse(withE, NumberStyles.Float, CultureInfo.InvariantCulture, out number);
    }
}
