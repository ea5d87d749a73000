using System.Text.Json.Serialization;

namespace SmartFunctions.Formats.Fits;

/// <summary>One term of both polynomials: the powers of u and v, and its factor in each.</summary>
internal sealed record SipTerm(
    [property: JsonPropertyName("p")] int P,
    [property: JsonPropertyName("q")] int Q,
    [property: JsonPropertyName("a")] double A,
    [property: JsonPropertyName("b")] double B
);

/// <summary>
/// The Simple Imaging Polynomial (Shupe et al. 2005, ASP Conference Series 347, 491), which corrects a pixel's offset
/// (u, v) from the reference pixel.
/// </summary>
internal sealed record SipDistortion([property: JsonPropertyName("terms")] SipTerm[] Terms)
{
    private const int HighestOrder = 9;

    /// <summary>A correction changes far more slowly than the offset, so each round gains a digit or more.</summary>
    private const int Rounds = 12;

    public static SipDistortion Of(FitsHeader header)
    {
        double Factor(char axis, int p, int q) =>
            p + q <= header.Number($"{axis}_ORDER") ? header.Number($"{axis}_{p}_{q}", 0) : 0;
        var terms =
            from p in Enumerable.Range(0, HighestOrder + 1)
            from q in Enumerable.Range(0, HighestOrder + 1 - p)
            select new SipTerm(p, q, Factor('A', p, q), Factor('B', p, q));
        return new([.. terms.Where(term => term.A != 0 || term.B != 0)]);
    }

    public (double U, double V) Correct(double u, double v)
    {
        var corrected = (U: u, V: v);
        foreach (var (p, q, a, b) in Terms)
        {
            var power = Math.Pow(u, p) * Math.Pow(v, q);
            corrected = (corrected.U + (a * power), corrected.V + (b * power));
        }

        return corrected;
    }

    /// <summary>The inverse, by iteration. A header's own inverse is optional, and less exact.</summary>
    public (double U, double V) Distort(double u, double v)
    {
        var guess = (U: u, V: v);
        for (var round = 0; round < Rounds; round++)
        {
            var corrected = Correct(guess.U, guess.V);
            guess = (guess.U + u - corrected.U, guess.V + v - corrected.V);
        }

        return guess;
    }
}
