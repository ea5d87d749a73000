using Parquet;
using Parquet.Schema;

namespace SmartFunctions.Formats.Export;

/// <summary>Parquet with Snappy compression and a row group per block.</summary>
internal static class ParquetExport
{
    public static TableWriter Writer { get; } =
        async (target, blocks) =>
        {
            await using var reader = blocks.GetAsyncEnumerator();
            await reader.MoveNextAsync();
            var fields = Array.ConvertAll(reader.Current, column => new DataField(
                column.Name,
                column.Values.GetType().GetElementType()!,
                isNullable: column.Values is double[]
            ));
            await using var writer = await ParquetWriter.CreateAsync(
                new ParquetSchema(fields),
                target,
                new ParquetOptions { DictionaryEncodingSampleSize = 256 }
            );
            do
            {
                if (reader.Current[0].Values.Length > 0)
                {
                    using var group = writer.CreateRowGroup();
                    foreach (var (field, column) in fields.Zip(reader.Current))
                    {
                        await (
                            column.Values switch
                            {
                                string[] words => group.WriteAsync(field, words),
                                double[] numbers => group.WriteAsync<double>(
                                    field,
                                    Array
                                        .ConvertAll(numbers, number => double.IsNaN(number) ? null : (double?)number)
                                        .AsMemory()
                                ),
                                long[] longs => group.WriteAsync<long>(field, longs.AsMemory()),
                                var ints => group.WriteAsync<int>(field, ((int[])ints).AsMemory()),
                            }
                        );
                    }
                }
            } while (await reader.MoveNextAsync());
        };
}
