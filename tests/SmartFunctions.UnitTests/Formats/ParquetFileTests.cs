using System.Globalization;
using DuckDB.NET.Data;
using SmartFunctions.Core;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Formats.Tables;
using static SmartFunctions.UnitTests.Formats.Reading;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>DuckDB, which shares no code with our reader or writer, gives the reference values.</summary>
public sealed class ParquetFileTests : IDisposable
{
    private readonly Workspace work = new();
    private readonly DuckDBConnection duck = new("DataSource=:memory:");

    public ParquetFileTests() => duck.Open();

    [Theory]
    [InlineData("BIGINT", "DOUBLE", "snappy", "V1")]
    [InlineData("VARCHAR", "FLOAT", "zstd", "V2")]
    [InlineData("INTEGER", "DECIMAL(9,2)", "gzip", "V1")]
    [InlineData("UBIGINT", "DECIMAL(18,4)", "brotli", "V2")]
    [InlineData("UINTEGER", "DECIMAL(38,10)", "lz4", "V1")]
    [InlineData("DOUBLE", "SMALLINT", "uncompressed", "V2")]
    [InlineData("DECIMAL(20,0)", "VARCHAR", "snappy", "V2")]
    public void DuckDB_files_of_any_type_and_codec_read_right(
        string idType,
        string valueType,
        string codec,
        string version
    )
    {
        Query(
            $"""
            COPY (SELECT i::{idType} AS unit, (CASE WHEN i % 7 < 2 THEN NULL ELSE (i % 1000 - 500) / 4 END)::{valueType} AS value FROM range(150000) t(i))
            TO '{work.At("x.parquet")}' (COMPRESSION {codec}, PARQUET_VERSION {version}, ROW_GROUP_SIZE 140000)
            """
        );
        Assert.Equal(
            Query($"SELECT unit::BIGINT, value::DOUBLE FROM '{work.At("x.parquet")}'"),
            Values(InputFile.Local(work.At("x.parquet")))
        );
    }

    [Theory]
    [InlineData("alltypes_plain", "id", "double_col")]
    [InlineData("alltypes_plain.snappy", "date_string_col", "float_col")]
    [InlineData("alltypes_tiny_pages", "string_col", "tinyint_col")]
    [InlineData("datapage_v2.snappy", "b", "c")]
    [InlineData("delta_encoding_optional_column", "c_customer_id", "c_birth_year")]
    [InlineData("delta_encoding_required_column", "c_customer_id:", "c_birth_year:")]
    [InlineData("lz4_raw_compressed", "c1", "v11")]
    [InlineData("repeated_no_annotation", "id", "id")]
    [InlineData("sort_columns", "b", "a")]
    public void Files_from_other_writers_read_as_DuckDB_reads_them(string name, string unit, string value)
    {
        var path = Repository.PublicData($"parquet/{name}.parquet");
        Assert.Equal(
            Query($"SELECT \"{unit}\"::VARCHAR, \"{value}\"::DOUBLE FROM '{path}'"),
            Values(InputFile.Local(path), unit, value)
        );
    }

    [Fact]
    public void Hadoop_LZ4_reads_as_its_raw_twin() =>
        Assert.Equal(
            Values(InputFile.Local(Repository.PublicData("parquet/lz4_raw_compressed.parquet")), "c1", "v11"),
            Values(InputFile.Local(Repository.PublicData("parquet/hadoop_lz4_compressed.parquet")), "c1", "v11")
        );

    [Theory]
    [InlineData("byte_stream_split.zstd", "f32")]
    [InlineData("byte_stream_split.zstd", "f64")]
    [InlineData("float16_nonzeros_and_nans", "x")]
    [InlineData("int64_decimal", "value")]
    public void Columns_of_unusual_numbers_read_as_DuckDB_reads_them(string name, string column)
    {
        var path = Repository.PublicData($"parquet/{name}.parquet");
        Assert.Equal(
            Query($"SELECT 0, {column}::DOUBLE FROM '{path}'").Select(row => row.Value),
            Numbers(path, column)
        );
    }

    [Theory]
    [InlineData("float16")]
    [InlineData("int64")]
    [InlineData("decimal")]
    public void Split_byte_streams_equal_their_plain_twins(string type)
    {
        var path = Repository.PublicData("parquet/byte_stream_split_extended.gzip.parquet");
        Assert.Equal(Numbers(path, $"{type}_plain"), Numbers(path, $"{type}_byte_stream_split"));
    }

    [Theory]
    [InlineData("1 AS unit, [1.5] AS value", "no column 'value'")]
    [InlineData("1 AS unit, DATE '2026-01-01' AS value", "dates or times")]
    [InlineData("1.5::DOUBLE AS unit, 1 AS value", "row 1, column 'unit': the id 1.5 is not an exact whole number")]
    [InlineData("NULL::VARCHAR AS unit, 1 AS value", "row 1: the unit id is missing")]
    public void Unusable_columns_are_refused(string select, string cause)
    {
        Query($"COPY (SELECT {select}) TO '{work.At("x.parquet")}'");
        AssertRefused(() => Values(InputFile.Local(work.At("x.parquet"))), "x.parquet: ", cause);
    }

    [Theory]
    [InlineData("TIMESTAMP_MS", "2026-03-01 06:00:00", 20_513.25)]
    [InlineData("TIMESTAMP", "2026-03-01 06:00:00", 20_513.25)]
    [InlineData("TIMESTAMP_NS", "2026-03-01 06:00:00", 20_513.25)]
    [InlineData("TIMESTAMP_NS", "2026-03-01", 20_513)]
    [InlineData("DATE", "2026-03-01", 20_513)]
    [InlineData("TIME", "06:00:00", 0.25)]
    [InlineData("BOOLEAN", "True", 1)]
    public void A_moment_or_a_flag_is_the_same_label_and_covariate_in_any_unit(string type, string text, double days)
    {
        Query($"COPY (SELECT 1 AS unit, 2 AS value, '{text}'::{type} AS run, run AS made) TO '{work.At("x.parquet")}'");
        var settings = SettingsOf("values", ("columns.batch", "run"), ("columns.covariates", "made"));
        var rows = Rows(ReaderOf(settings), InputFile.Local(work.At("x.parquet")));
        Assert.Equal(Ids.Of([text]).Keys, rows.Batches);
        Assert.Equal([days], rows.Covariates[0]);
    }

    [Fact]
    public void The_timestamps_of_Spark_and_Impala_are_labels()
    {
        var path = Repository.PublicData("parquet/alltypes_plain.parquet");
        Assert.Equal(
            Query($"SELECT replace(timestamp_col::VARCHAR, ' 00:00:00', ''), id::DOUBLE FROM '{path}'"),
            Values(InputFile.Local(path), "timestamp_col", "id")
        );
    }

    [Theory]
    [InlineData("\"unit\"", 0, 1, "0 1 2")]
    [InlineData("\"unit\"", 10, -2, "10 8 6")]
    [InlineData("null", 5001, 1, "5001 5002 5003")]
    public void The_index_that_pandas_keeps_in_its_metadata_gives_the_ids(string name, int start, int step, string ids)
    {
        var index =
            $$"""{"kind": "range", "name": {{name}}, "start": {{start}}, "stop": {{start + (3 * step)}}, "step": {{step}}}""";
        Query(
            $$"""
            COPY (SELECT i AS value FROM range(3) t(i))
            TO '{{work.At("x.parquet")}}' (KV_METADATA {pandas: '{"index_columns": [{{index}}]}'})
            """
        );
        Assert.Equal(ids.Split(' '), Values(InputFile.Local(work.At("x.parquet"))).Select(row => row.Id));
    }

    [Fact]
    public async Task DuckDB_reads_what_we_write()
    {
        work.Write(
            "x.parquet",
            await ParquetExport.Writer.ToBytesAsync(
                new("unit", (string[])["007", "é"]),
                new("value", (double[])[double.NaN, 2.5])
            )
        );
        Assert.Equal([("007", double.NaN), ("é", 2.5)], Query($"FROM '{work.At("x.parquet")}'"));
    }

    [Fact]
    public async Task A_damaged_file_is_read_or_refused_but_never_crashes()
    {
        var sound = (await Workspace.Lab(300)(1, null)).ToArray();
        var random = new Random(1);
        var errors = Enumerable
            .Range(0, 400)
            .Select(_ =>
            {
                byte[] bytes = [.. sound];
                bytes[random.Next(2) == 0 ? random.Next(40) : ^random.Next(1, 400)] = (byte)random.Next(256);
                return Record.Exception(() => Values(InputFile.Of("x", bytes)));
            })
            .OfType<Exception>()
            .ToArray();
        Assert.NotEmpty(errors);
        Assert.All(errors, error => Assert.IsType<InputException>(error));
    }

    [Fact]
    public async Task Failing_storage_is_not_blamed_on_the_file()
    {
        var bytes = (await Workspace.Lab(100_000)(1, null)).ToArray();
        var file = new InputFile("x", bytes.Length, () =>
            new WatchedStream(
                new MemoryStream(bytes),
                _ => { },
                read => _ = read < 400_000 ? read : throw new TimeoutException()
            )
        );
        Assert.Throws<TimeoutException>(() => Values(file));
    }

    public void Dispose()
    {
        duck.Dispose();
        work.Dispose();
    }

    private static double[] Numbers(string path, string column)
    {
        using var table = Table.Open(InputFile.Local(path));
        return [.. table.Read([], [table.Find(column)]).SelectMany(batch => batch.Numbers[0])];
    }

    private List<(string Id, double Value)> Query(string sql)
    {
        using var command = duck.CreateCommand();
        command.CommandText = sql;
        using var reader = command.ExecuteReader();
        var rows = new List<(string, double)>();
        while (reader.FieldCount == 2 && reader.Read())
        {
            rows.Add(
                (
                    Convert.ToString(reader.GetValue(0), CultureInfo.InvariantCulture)!,
                    reader.IsDBNull(1) ? double.NaN : reader.GetDouble(1)
                )
            );
        }

        return rows;
    }
}
