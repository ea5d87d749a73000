using SmartFunctions.Core;
using SmartFunctions.Experiments.Folders;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Plates.Grids;

namespace SmartFunctions.Experiments.Settings;

/// <summary>
/// The kind of input and the columns that some first files suggest. A person sees them before they count.
/// </summary>
internal sealed class Proposal
{
    /// <summary>The file is opened again for each column that is looked into.</summary>
    private const int MostColumns = 100;

    private readonly InputFile[] files;
    private readonly string[] numeric = [];

    public Proposal(InputFile[] files)
    {
        this.files = files;
        try
        {
            using var table = Table.Open(files[0].Again());
            Columns = [.. table.Columns.Take(MostColumns)];
            var named = Enumerable.Range(0, Columns.Length).Where(column => Columns[column].Length > 0);
            numeric =
            [
                .. from probe in ColumnProbe.Numbers(table, named)
                where probe.Numbers is not null
                select Columns[probe.Column],
            ];
        }
        catch (InputException)
        {
            // An image or a grid is no table, and the account will name any real fault.
        }
    }

    /// <summary>The first file's columns, if it is a table.</summary>
    public string[] Columns { get; } = [];

    private string[] Measured =>
        Array.FindAll(numeric, name => name != Columns[0] && Annotations.OfColumn(name) is null);

    /// <summary>Settings for the files, by key, given the kind of input if the user has chosen one.</summary>
    public Dictionary<string, string> For(InputKind? chosen)
    {
        var kind = chosen ?? Kind();
        var settings = new Dictionary<string, string?> { ["input"] = SettingValues.NameOf(kind) };
        if (kind == InputKind.Values && !Fit(kind))
        {
            settings["columns.unit"] = Has("unit")
                ? null
                : Columns.Except(numeric).FirstOrDefault() ?? Columns.FirstOrDefault();
            settings["columns.value"] = !Has("value") && Measured is [var only] ? only : null;
        }

        if (kind == InputKind.Samples && GroupNames.Find(Measured) is var (control, treated))
        {
            settings["control"] = control;
            settings["treated"] = treated;
            settings["columns.role"] = Has("role") ? "role" : null;
        }

        return settings
            .Where(setting => setting.Value is [_, ..])
            .ToDictionary(setting => setting.Key, setting => setting.Value!);
    }

    private static bool HasGrids(InputFile file)
    {
        try
        {
            return new GridReader(file.Again(), new() { Input = InputKind.Plates }).Read().Count > 0;
        }
        catch (InputException)
        {
            // Only a file that has grids can have too many, or faulty ones.
            return true;
        }
    }

    private InputKind Kind() =>
        Fit(InputKind.Fits) ? InputKind.Fits
        : Fit(InputKind.AbCumulative) ? InputKind.AbCumulative
        : Has("well") || Fit(InputKind.Plates) ? InputKind.Plates
        : Fit(InputKind.Values) ? InputKind.Values
        : GroupNames.Find(Measured) is not null ? InputKind.Samples
        : Columns.Length > 0 && files.Any(HasGrids) ? InputKind.Plates
        : InputKind.Values;

    private bool Has(string name) => Columns.Any(column => Table.SameWords(column, name));

    /// <summary>Whether all the files have the form of that kind, with no other setting.</summary>
    private bool Fit(InputKind kind)
    {
        try
        {
            Array.ForEach(files, file => Input.For(new() { Input = kind }).Examine(file.Again()));
            return true;
        }
        catch (InputException)
        {
            return false;
        }
    }
}
