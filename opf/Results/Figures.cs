using System.Globalization;

namespace OpfCluster.Opf.Results;

/// <summary>How numbers are written for people to read.</summary>
internal static class Figures
{
    /// <summary>To so many significant digits. A larger number is written out whole: 1,897, and not 1.9E+03.</summary>
    public static string Rounded(double value, int digits)
    {
        bool isLarger = Math.Round(Math.Abs(value)) >= Math.Pow(10, digits);
        return value.ToString(isLarger ? "N0" : $"G{digits}", CultureInfo.InvariantCulture);
    }
}
