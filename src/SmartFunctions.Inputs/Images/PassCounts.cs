using System.Numerics;

namespace SmartFunctions.Inputs.Images;

/// <summary>How many of a stage's passes cover each pixel, in one plane of bits for each binary digit.</summary>
internal sealed class PassCounts
{
    private const int WordBits = 64;

    private readonly List<ulong[]> digits = [];
    private long rows;

    public void Add(FitsImage pass)
    {
        var carry = new ulong[((pass.Pixels.Length - 1) / WordBits) + 1];
        for (var pixel = 0; pixel < pass.Pixels.Length; pixel++)
        {
            carry[pixel / WordBits] |= float.IsNaN(pass.Pixels[pixel]) ? 0 : 1UL << (pixel % WordBits);
        }

        rows += Count(carry);
        foreach (var digit in digits)
        {
            for (var word = 0; word < carry.Length; word++)
            {
                (digit[word], carry[word]) = (digit[word] ^ carry[word], digit[word] & carry[word]);
            }
        }

        if (Count(carry) > 0)
        {
            digits.Add(carry);
        }
    }

    public Grouping ToGrouping()
    {
        if (digits.Count <= 1)
        {
            return Grouping.OfSingleRows(rows);
        }

        var repeated = digits.Skip(1).Aggregate((any, digit) => [.. any.Zip(digit, (a, b) => a | b)]);
        var single = Count(digits[0].Zip(repeated, (odd, more) => odd & ~more));
        var examples = Enumerable
            .Range(0, repeated.Length * WordBits)
            .Where(pixel => BitOf(repeated, pixel) == 1)
            .Take(SameUnit.MostExamples)
            .Select(pixel => new Merge(
                $"{pixel}",
                digits.Select((digit, place) => BitOf(digit, pixel) << place).Sum()
            ));
        return new(single + Count(repeated), new(Count(repeated), rows - single, [.. examples]));
    }

    private static long Count(IEnumerable<ulong> words) => words.Sum(word => (long)BitOperations.PopCount(word));

    private static long BitOf(ulong[] words, int pixel) => (long)((words[pixel / WordBits] >> (pixel % WordBits)) & 1);
}
