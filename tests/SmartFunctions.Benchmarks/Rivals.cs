using DuckDB.NET.Data;
using Parquet;

namespace SmartFunctions.Benchmarks;

/// <summary>What a stage is measured against.</summary>
internal static class Rivals
{
    /// <summary>The floor: Parquet.Net reads the input and writes it back, with its default options.</summary>
    public static async Task CopyAsync(string input, string output, bool textIds)
    {
        await using var reader = await ParquetReader.CreateAsync(input);
        await using var target = File.Create(output);
        await using var writer = await ParquetWriter.CreateAsync(reader.Schema, target);
        var unit = reader.Schema.DataFields[0];
        var value = reader.Schema.DataFields[1];
        for (var index = 0; index < reader.RowGroupCount; index++)
        {
            using var from = reader.OpenRowGroupReader(index);
            using var to = writer.CreateRowGroup();
            if (textIds)
            {
                var ids = new string?[from.RowCount];
                await from.ReadAsync(unit, ids.AsMemory());
                await to.WriteAsync(unit, ids);
            }
            else
            {
                var ids = new long[from.RowCount];
                await from.ReadAsync(unit, ids.AsMemory());
                await to.WriteAsync<long>(unit, ids.AsMemory());
            }

            var values = new double[from.RowCount];
            var levels = new int[from.RowCount];
            await from.ReadRawAsync(value, values.AsMemory(), levels, null);
            await to.WriteAllPartsAsync<double>(value, values, levels, null, default);
        }
    }

    /// <summary>
    /// The state that the SQL stage joins: every unit, with no measurement yet. Making it is not timed.
    /// </summary>
    public static Task PrepareSqlAsync(string input, string folder) =>
        RunAsync($"COPY (SELECT unit, 0.0::DOUBLE AS total, 0 AS n FROM '{input}') TO '{folder}/state-0.parquet'");

    /// <summary>
    /// One stage in DuckDB, on all cores, given the true model: join, score, sort, take running means, and write the
    /// state and the active set.
    /// </summary>
    public static Task SqlStageAsync(string input, string folder) =>
        RunAsync(
            $"""
            CREATE TEMP TABLE scored AS
              SELECT unit, total, n, 1 / (1 + {Survey.Pi
                / (1 - Survey.Pi)} * exp({Survey.Effect} * total - n * {Survey.Effect * Survey.Effect / 2})) AS t
              FROM (SELECT s.unit, s.total + coalesce(m.value, 0) AS total, s.n + (m.value IS NOT NULL)::INT AS n
                    FROM '{folder}/state-0.parquet' s LEFT JOIN '{input}' m USING (unit));
            CREATE TEMP TABLE cuts AS
              SELECT max(t) FILTER (running / rank <= 0.05) AS low,
                     min(t) FILTER ((everything - running + t) / (units - rank + 1) >= {(1 - Survey.Pi)
                / ((Survey.Pi * 0.05) + 1 - Survey.Pi)}) AS high
              FROM (SELECT t, sum(t) OVER sorted AS running, row_number() OVER sorted AS rank FROM scored WINDOW sorted AS (ORDER BY t ROWS UNBOUNDED PRECEDING)),
                   (SELECT sum(t) AS everything, count(*) AS units FROM scored);
            COPY (SELECT unit, total, n, CASE WHEN t <= low THEN 'signal' WHEN t >= high THEN 'null' ELSE 'active' END AS decision FROM scored, cuts) TO '{folder}/state-1.parquet';
            COPY (SELECT unit FROM scored, cuts WHERE t > low AND t < high) TO '{folder}/active.parquet';
            """
        );

    private static async Task RunAsync(string sql)
    {
        await using var connection = new DuckDBConnection("DataSource=:memory:");
        await connection.OpenAsync();
        await using var command = connection.CreateCommand();
        command.CommandText = sql;
        await command.ExecuteNonQueryAsync();
    }
}
