using CsCheck;

namespace SmartFunctions.UnitTests;

/// <summary>Property checks on a fixed series of cases. CsCheck's own runner seeds only the first one.</summary>
internal static class Seeded
{
    public static IEnumerable<T> Cases<T>(Gen<T> generator, int count)
    {
        var random = new PCG(1, 20_261_221);
        return Enumerable.Range(0, count).Select(_ => generator.Generate(random, null, out var _));
    }

    public static void Check<T>(Gen<T> generator, Action<T> property, int count = 200) =>
        Assert.All(Cases(generator, count), property);
}
