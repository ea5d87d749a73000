using System.Numerics;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Experiments.State;

/// <summary>
/// An earlier file that holds some of a shard's open units just as they are. A parked unit takes no values, so a new
/// file can refer to it there with one bit. A base file has no base itself, so no unit is more than one file away.
/// </summary>
/// <param name="Path">The file.</param>
/// <param name="Units">The number of its units.</param>
/// <param name="HasErrors">Whether its values have standard errors.</param>
/// <param name="Places">For each open unit, its position in that file, or −1 if it may change in this stage.</param>
internal sealed record BaseFile(string Path, int Units, bool HasErrors, int[] Places)
{
    /// <summary>Fewer units than this take a millisecond or two to write again.</summary>
    private const int FewestUnits = 100_000;

    public static BaseFile None { get; } = new("", 0, HasErrors: false, []);

    /// <summary>Whether a file of these open units would have enough to serve as a base.</summary>
    public static bool IsWorthKeeping(UnitHistories units) =>
        units.CountOf(Decision.Parked, Decision.Parked) is >= FewestUnits and var parked
        && 2L * parked >= units.CountOf(Decision.Active, Decision.Parked);

    /// <summary>The base that a file of parked samples makes. A control's role may change when it is decided.</summary>
    public static BaseFile Of(string path, UnitHistories units)
    {
        var decisions = units.Decisions;
        var places = GC.AllocateUninitializedArray<int>(decisions.Length);
        for (var unit = 0; unit < places.Length; unit++)
        {
            places[unit] = unit | (decisions[unit] == Decision.Parked ? 0 : -1);
        }

        Array.ForEach(units.NonSamples(), unit => places[unit] = -1);
        return new(path, units.Count, units.Errors.Length > 0, places);
    }

    public static BaseFile Unpack(Unpacker file) => file.Json<BaseFile>() with { Places = file.Array<int>() };

    public Packer Pack(Packer file) => file.AddJson(this with { Places = [] }).Add(Places);

    /// <summary>
    /// Splits some units into those that a file can refer to, and the positions of the rest. It is null unless they are
    /// half of the base file, so that reading a file never costs more than twice its units.
    /// </summary>
    /// <param name="units">The open units, with their new decisions.</param>
    /// <param name="first">The first of the decisions that the file is to hold.</param>
    /// <param name="last">The last of them.</param>
    /// <param name="usual">The one among them that all referenced units share.</param>
    public (BaseReference BaseReference, int[] Own)? Reference(
        UnitHistories units,
        Decision first,
        Decision last,
        Decision usual
    )
    {
        if (Units == 0 || 2L * units.CountOf(usual, usual) < Units || HasErrors != units.Errors.Length > 0)
        {
            return null;
        }

        var decisions = units.Decisions;
        var places = Places;
        var bits = new ulong[(Units + 63) / 64];
        var own = new List<int>();
        for (var unit = 0; unit < decisions.Length; unit++)
        {
            if (decisions[unit] == usual && unit < places.Length && places[unit] is >= 0 and var place)
            {
                bits[place >> 6] |= 1UL << place;
            }
            else if (decisions[unit] >= first && decisions[unit] <= last)
            {
                own.Add(unit);
            }
        }

        var referenced = units.CountOf(first, last) - own.Count;
        return 2L * referenced < Units ? null : (new(usual, bits), [.. own]);
    }
}

/// <summary>The units that a file has in its base. It follows the file's own units.</summary>
/// <param name="Decision">Where they all stand now.</param>
/// <param name="Bits">A bit for each unit of the base file, set for those that are referenced.</param>
internal sealed record BaseReference(Decision Decision, ulong[] Bits)
{
    /// <summary>Null for a file without a base.</summary>
    public static BaseReference? Unpack(Unpacker file) =>
        file.Array<Decision>() is [var decision] ? new(decision, file.Array<ulong>()) : null;

    public Packer Pack(Packer file) => file.Add([Decision]).Add(Bits);

    /// <summary>Their positions in the base file.</summary>
    public int[] Places()
    {
        var places = GC.AllocateUninitializedArray<int>(Bits.Sum(BitOperations.PopCount));
        var found = 0;
        for (var word = 0; word < Bits.Length; word++)
        {
            for (var bits = Bits[word]; bits != 0; bits &= bits - 1)
            {
                places[found++] = (64 * word) + BitOperations.TrailingZeroCount(bits);
            }
        }

        return places;
    }
}
