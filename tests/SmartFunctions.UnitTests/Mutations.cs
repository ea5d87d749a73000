using System.Text;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.UnitTests;

/// <summary>Seeded damage to a valid file. <c>SMART_MUTATIONS</c> sets how many copies are tried.</summary>
internal static class Mutations
{
    private const int UsualCount = 150;

    /// <summary>The files have some kilobytes. These caps catch a hang, or a size that is believed unchecked.</summary>
    private const long MostBytes = 100_000_000;
    private static readonly TimeSpan MostTime = TimeSpan.FromMinutes(1);

    private static readonly string[] Numbers = ["0", "-1", "1", "99", "65536", "2147483647", "1E308", "NaN", "", "0.5"];

    public static async Task RunAsync(
        byte[] valid,
        Action<byte[]> parse,
        Func<Exception, bool> isRefusal,
        int share = 1
    )
    {
        parse(valid);
        var count = int.TryParse(Environment.GetEnvironmentVariable("SMART_MUTATIONS"), out var asked)
            ? asked
            : UsualCount;
        for (var seed = 1; seed <= count / share; seed++)
        {
            var bytes = Of(valid, Draws.From(seed));
            var (error, allocated) = await Task.Run(() =>
                {
                    var before = GC.GetAllocatedBytesForCurrentThread();
                    return (Record.Exception(() => parse(bytes)), GC.GetAllocatedBytesForCurrentThread() - before);
                })
                .WaitAsync(MostTime);
            Assert.True(error is null || isRefusal(error), $"Seed {seed}: {error}");
            Assert.True(allocated < MostBytes, $"Seed {seed}: {allocated:N0} bytes");
        }
    }

    private static byte[] Of(byte[] valid, Random random)
    {
        var bytes = valid.ToList();
        for (var changes = random.Next(1, 4); changes > 0 && bytes.Count > 1; changes--)
        {
            var at = random.Next(bytes.Count);
            var length = Math.Min(bytes.Count - at, random.Next(1, 100));
            switch (random.Next(8))
            {
                case 0:
                    bytes[at] ^= (byte)(1 << random.Next(8));
                    break;
                case 1:
                    bytes[at] = "\0\n\",\t'=/-"u8[random.Next(9)];
                    break;
                case 2:
                    bytes.RemoveRange(at, random.Next(4) == 0 ? bytes.Count - at : length);
                    break;
                case 3:
                    bytes.InsertRange(random.Next(bytes.Count), bytes.GetRange(at, length));
                    break;
                default:
                    ChangeNumber(bytes, at, Numbers[random.Next(Numbers.Length)]);
                    break;
            }
        }

        return [.. bytes];
    }

    /// <summary>Writes over the end of the next number, so that a header of fixed width stays whole.</summary>
    private static void ChangeNumber(List<byte> bytes, int from, string number)
    {
        var start = bytes.FindIndex(from, letter => char.IsAsciiDigit((char)letter));
        var end = start < 0 ? -1 : bytes.FindIndex(start, letter => !char.IsAsciiDigit((char)letter));
        var text = Encoding.ASCII.GetBytes(number.PadLeft(Math.Max(0, end - start)));
        for (var at = 0; end >= text.Length && at < text.Length; at++)
        {
            bytes[end - text.Length + at] = text[at];
        }
    }
}
