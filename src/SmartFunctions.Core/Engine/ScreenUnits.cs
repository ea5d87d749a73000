using System.Globalization;
using System.Text;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>The ids of a library screen's units, each with its position and a key that no other has.</summary>
internal sealed class ScreenUnits<TUnit>
    where TUnit : notnull
{
    private readonly List<TUnit> units;
    private readonly Dictionary<TUnit, int> positions;
    private readonly List<long> keys;
    private readonly HashSet<long> taken;

    /// <summary>The units of a screen, whose keys are in its cohorts.</summary>
    public ScreenUnits(TUnit[] units, IEnumerable<Cohort> cohorts)
    {
        this.units = [.. units];
        positions = units.Index().ToDictionary(unit => unit.Item, unit => unit.Index);
        keys = [.. new long[units.Length]];
        foreach (var (position, key) in cohorts.SelectMany(cohort => cohort.Positions.Zip(cohort.Histories.Keys)))
        {
            keys[position] = key;
        }

        taken = [.. keys];
    }

    public IReadOnlyList<TUnit> All => units;

    public int Count => units.Count;

    public bool Has(TUnit unit) => positions.ContainsKey(unit);

    public int PositionOf(TUnit unit) =>
        positions.TryGetValue(unit, out var position)
            ? position
            : throw new InputException($"unit {unit} is not in this screen.");

    public string NameOf(int position) => Convert.ToString(units[position], CultureInfo.InvariantCulture) ?? "";

    /// <summary>Adds units at the end, and returns their keys.</summary>
    public long[] Add(TUnit[] added)
    {
        foreach (var unit in added)
        {
            var position = units.Count;
            units.Add(
                positions.TryAdd(unit, position) ? unit : throw new InputException($"unit {unit} is listed twice.")
            );
            var key = UnitKey.Of(Encoding.UTF8.GetBytes(NameOf(position)), out _);
            keys.Add(taken.Contains(key) ? key + position : key);
            taken.Add(keys[^1]);
        }

        return [.. keys[^added.Length..]];
    }

    /// <summary>Takes back the units that were added after so many.</summary>
    public void KeepFirst(int count)
    {
        units[count..].ForEach(unit => positions.Remove(unit));
        taken.ExceptWith(keys[count..]);
        keys.RemoveRange(count, Count - count);
        units.RemoveRange(count, Count - count);
    }
}
