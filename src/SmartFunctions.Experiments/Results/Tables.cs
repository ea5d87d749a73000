using System.IO.Pipelines;
using SmartFunctions.Core;
using SmartFunctions.Formats.Export;

namespace SmartFunctions.Experiments.Results;

/// <summary>The forms in which a table is written, each named as its extension.</summary>
internal enum TableFormat
{
    Csv,
    Parquet,
    Xlsx,
}

/// <summary>The tables that can be downloaded, by a file name such as <c>results.csv</c>.</summary>
internal static class Tables
{
    /// <summary>The number of parts in which that table can be written.</summary>
    public static async Task<int> CountPartsAsync(Experiment experiment, string name) =>
        Path.GetFileNameWithoutExtension(name) is "sources" or "stages" || Path.GetExtension(name) == ".xlsx"
            ? 1
            : Math.Max(1, (await experiment.ProgressAsync()).Shards);

    /// <summary>What writes that table, or one part of it as a table. Null when there is none of that name.</summary>
    public static async Task<Func<Stream, Task>?> FindAsync(Experiment experiment, string name, int? part = null)
    {
        var writer = Path.GetExtension(name) switch
        {
            ".csv" => CsvExport.Writer,
            ".parquet" => ParquetExport.Writer,
            ".xlsx" when MostRows(experiment.Manifest.Counts, name) > ExcelExport.MostRows => throw InputException.Of(
                $"a workbook holds at most {ExcelExport.MostRows:N0} rows. Take this table as CSV or Parquet."
            ),
            ".xlsx" => ExcelExport.Writer,
            _ => null,
        };
        var table = Path.GetFileNameWithoutExtension(name) switch
        {
            "active" => ActiveSet.TableAsync(experiment, part),
            "results" => ResultTable.ReadAsync(experiment, part),
            "news" => ResultTable.ReadNewsAsync(experiment, part),
            "stages" => StageTable.ReadAsync(experiment),
            "sources" => await OfInputAsync(experiment, "sources"),
            _ => null,
        };
        return writer is null || table is null ? null : target => writer(target, table);
    }

    /// <summary>About how many rows that table has.</summary>
    public static long MostRows(UnitCounts counts, string name) =>
        Path.GetFileNameWithoutExtension(name) switch
        {
            "active" => counts.Active,
            "sources" or "news" => counts.Signal,
            "stages" => 0,
            _ => counts.Units,
        };

    /// <summary>Writes the parts of that table as one. Each part is disposed of.</summary>
    public static async Task JoinAsync(string name, IAsyncEnumerable<Stream> parts, Stream target)
    {
        if (Path.GetExtension(name) == ".parquet")
        {
            await ParquetExport.Writer(target, parts.SelectMany(Blocks));
            return;
        }

        await foreach (var (at, part) in parts.Index())
        {
            await using var rows = part;
            while (at > 0 && rows.ReadByte() is not ('\n' or -1))
            {
                // The first part has brought the header.
            }

            await rows.CopyToAsync(target);
        }

        static IEnumerable<Column[]> Blocks(Stream part)
        {
            using var file = part;
            foreach (var block in ParquetExport.ReadBack(file))
            {
                yield return block;
            }
        }
    }

    /// <summary>Hands a table on while it is being written. A failure to write it fails the reading too.</summary>
    public static async Task PipeAsync(Func<Stream, Task> write, Func<Stream, Task> read)
    {
        var pipe = new Pipe();
        var writing = Task.Run(async () =>
        {
            try
            {
                await write(pipe.Writer.AsStream(leaveOpen: true));
                await pipe.Writer.CompleteAsync();
            }
            catch (Exception error)
            {
                await pipe.Writer.CompleteAsync(error);
            }
        });
        try
        {
            await read(pipe.Reader.AsStream(leaveOpen: true));
        }
        finally
        {
            await pipe.Reader.CompleteAsync(new IOException("Nobody reads the table any more."));
            await writing;
        }
    }

    /// <summary>A table that only some kinds of input have.</summary>
    private static async Task<IAsyncEnumerable<Column[]>> OfInputAsync(Experiment experiment, string name)
    {
        var input = await experiment.InputAsync();
        var columns = await (
            input.TableAsync(name, StoredUnits.SourceOf(experiment))
            ?? throw new InputException($"only an experiment with detect {name} has a table of {name}.")
        );
        Column[][] blocks =
        [
            [.. columns, ResultTable.Trust(experiment, columns[0].Values.Length)],
        ];
        return blocks.ToAsyncEnumerable();
    }
}
