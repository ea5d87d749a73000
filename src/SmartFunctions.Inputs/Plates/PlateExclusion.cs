using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Plates;

/// <summary>
/// The setting <c>exclude</c>, for plates. A name stands for the plate in every file, and <c>file:name</c> for one
/// replicate.
/// </summary>
internal sealed class PlateExclusion(InputSettings settings)
{
    private readonly Exclusion exclusion = new(settings);
    private readonly HashSet<(InputFile File, string Name)> seen = [];
    private readonly Dictionary<string, int> files = [];

    public bool Has(string name) => exclusion.Has(name);

    public void NoteUnmatched(InputFile file) => exclusion.NoteUnmatched(file);

    /// <summary>Whether these readings are to be left out. If so, their file's account says it.</summary>
    public bool Leaves(PlatePart readings, string name)
    {
        if (!Has(name) && !Has(InFile(readings.File, name)))
        {
            return false;
        }

        readings.File.Account.Leave(readings.Wells.Length, $"of plate {Table.Quote(name)}, which exclude names");
        Count(readings.File, name);
        return true;
    }

    /// <summary>Notes that a file has a plate of this name.</summary>
    public void Count(InputFile file, string name)
    {
        if (seen.Add((file, name)))
        {
            files[name] = files.GetValueOrDefault(name) + 1;
        }
    }

    /// <summary>The name that stands for this plate and for no other.</summary>
    public string NameOf(Plate plate) =>
        files.GetValueOrDefault(plate.Name) > 1 ? InFile(plate.File, plate.Name) : plate.Name;

    /// <summary>A comma would end a name in the setting, so a pattern's mark for any letter takes its place.</summary>
    public string Remedy(IEnumerable<string> names) => exclusion.Remedy(names.Select(name => name.Replace(',', '?')));

    private static string InFile(InputFile file, string name) => $"{file.Stem}:{name}";
}
