using System.IO.Pipelines;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Formats.Export;

namespace SmartFunctions.Workflow;

/// <summary>The tables that can be downloaded, by a file name such as <c>results.csv</c>.</summary>
internal static class Tables
{
    /// <summary>What writes that table, or null when there is none of that name.</summary>
    public static async Task<Func<Stream, Task>?> FindAsync(Experiment experiment, string name)
    {
        var writer = Path.GetExtension(name) switch
        {
            ".csv" => CsvExport.Writer,
            ".parquet" => ParquetExport.Writer,
            _ => null,
        };
        var table = Path.GetFileNameWithoutExtension(name) switch
        {
            "active" => ActiveSet.TableAsync(experiment),
            "results" => ResultTable.ReadAsync(experiment),
            "news" => ResultTable.ReadNewsAsync(experiment),
            "sources" => await SourceTable.ReadAsync(experiment),
            _ => null,
        };
        return writer is null || table is null ? null : target => writer(target, table);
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
}
