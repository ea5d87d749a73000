using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs;

/// <summary>What may show files to be of one kind of input, the strongest first.</summary>
internal enum Evidence
{
    /// <summary>A format that only this kind reads.</summary>
    OwnFormat,

    /// <summary>Columns that only this kind has.</summary>
    OwnColumns,

    /// <summary>The columns that it needs, which other kinds may have too.</summary>
    NeededColumns,

    /// <summary>A pattern in the names of the columns.</summary>
    Names,

    /// <summary>The layout of the cells.</summary>
    Layout,
}

/// <summary>The first files of an experiment that has no settings yet, as kinds of input look at them.</summary>
internal sealed class FirstFiles
{
    /// <summary>The file is opened again for each column that is looked into.</summary>
    private const int MostColumns = 100;

    public FirstFiles(InputFile[] files)
    {
        Files = files;
        try
        {
            using var table = Table.Open(files[0].Again());
            Columns = [.. table.Columns.Take(MostColumns)];
            var named = Enumerable.Range(0, Columns.Length).Where(column => Columns[column].Length > 0);
            var probes = ColumnProbe.Numbers(table, named).Where(probe => probe.Numbers is not null);
            Numeric = [.. probes.Select(probe => Columns[probe.Column])];
        }
        catch (InputException)
        {
            // An image or a grid is no table, and the account will name any real fault.
        }
    }

    public InputFile[] Files { get; }

    /// <summary>The first file's columns, if it is a table.</summary>
    public string[] Columns { get; } = [];

    /// <summary>Those of them that hold numbers.</summary>
    public string[] Numeric { get; } = [];

    /// <summary>Those that may hold measurements.</summary>
    public string[] Measured =>
        Array.FindAll(Numeric, name => name != Columns[0] && Annotations.OfColumn(name) is null);

    public bool Has(string name) => Columns.Any(column => Table.SameWords(column, name));

    /// <summary>Whether all the files have the form of that kind, under its default settings.</summary>
    public bool Fit(InputKind kind)
    {
        try
        {
            Array.ForEach(Files, file => new InputSettings(kind, new(), new()).Open().Examine(file.Again()));
            return true;
        }
        catch (InputException)
        {
            return false;
        }
    }
}
