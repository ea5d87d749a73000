using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json.Serialization;
using SmartFunctions.Core.Snapshot;

namespace SmartFunctions.Formats.Export;

/// <summary>
/// The form in which the Python and R packages hand tables to the command and back. Both write and read it with their
/// standard means, at the speed of a copy and with no loss of a digit or a type. docs/packages.md describes it.
/// </summary>
internal static class Frames
{
    public const string Extension = ".smartframe";

    /// <summary>R has no integers of 64 bits, and its numbers are whole up to this.</summary>
    private const long ExactInR = 1L << 53;

    [JsonConverter(typeof(KebabCase<Kind>))]
    internal enum Kind
    {
        Text,
        Number,
        Integer,

        /// <summary>Integers past <see cref="ExactInR"/>, as text.</summary>
        Digits,
    }

    public static TableWriter Writer { get; } =
        async (target, blocks) =>
        {
            await foreach (var columns in blocks)
            {
                var packed = Array.ConvertAll(columns, column => Pack(column.Values));
                Heading[] headings =
                [
                    .. columns.Zip(packed, (column, cells) => new Heading(column.Name, cells.Kind, cells.Bytes.Length)),
                ];
                await target.WriteAsync(Json.Write(new Header(columns[0].Count, headings)));
                foreach (var (_, bytes) in packed)
                {
                    await target.WriteAsync(bytes);
                }
            }
        };

    /// <summary>
    /// The blocks of a file. A column of whole numbers is read as integers, since R's ids often are such.
    /// </summary>
    public static IEnumerable<Column[]> Read(Stream file)
    {
        while (ReadLine(file) is [_, ..] line)
        {
            var (rows, headings) = Json.Read<Header>(line, "the data frame");
            yield return Array.ConvertAll(headings, heading =>
            {
                var bytes =
                    heading.Bytes >= 0 && heading.Bytes <= file.Length
                        ? new byte[heading.Bytes]
                        : throw new InvalidDataException("a column is longer than its file.");
                file.ReadExactly(bytes);
                return Unpack(heading, bytes) is var column && column.Count == rows
                    ? column
                    : throw new InvalidDataException(
                        $"the column {heading.Name} has {column.Count} rows, and not {rows}."
                    );
            });
        }
    }

    private static (Kind Kind, byte[] Bytes) Pack(Array values) =>
        values switch
        {
            string[] texts => (
                Kind.Text,
                Encoding.UTF8.GetBytes(string.Concat(texts.Select(text => text.Replace('\0', '\uFFFD') + '\0')))
            ),
            double[] numbers => (Kind.Number, MemoryMarshal.AsBytes(numbers.AsSpan()).ToArray()),
            long[] ids when ids.AsSpan().ContainsAnyExceptInRange(-ExactInR, ExactInR) => (
                Kind.Digits,
                Pack(Array.ConvertAll(ids, id => id.ToString(CultureInfo.InvariantCulture))).Bytes
            ),
            long[] integers => (Kind.Integer, MemoryMarshal.AsBytes(integers.AsSpan()).ToArray()),
            _ => Pack(Array.ConvertAll((int[])values, integer => (long)integer)),
        };

    private static Column Unpack(Heading heading, byte[] bytes)
    {
        if (heading.Type == Kind.Integer)
        {
            return new(heading.Name, MemoryMarshal.Cast<byte, long>(bytes).ToArray());
        }

        if (heading.Type == Kind.Number)
        {
            var numbers = MemoryMarshal.Cast<byte, double>(bytes).ToArray();
            var areWhole = Array.TrueForAll(numbers, number =>
                double.IsInteger(number) && Math.Abs(number) <= ExactInR
            );
            return new(heading.Name, areWhole ? Array.ConvertAll(numbers, number => (long)number) : numbers);
        }

        var texts = Encoding.UTF8.GetString(bytes).Split('\0')[..^1];
        return new(
            heading.Name,
            heading.Type == Kind.Text
                ? texts
                : Array.ConvertAll(texts, text => long.Parse(text, CultureInfo.InvariantCulture))
        );
    }

    private static byte[] ReadLine(Stream file)
    {
        var line = new List<byte>();
        while (line.Count < Limits.LineChars && file.ReadByte() is >= 0 and not '\n' and var letter)
        {
            line.Add((byte)letter);
        }

        return [.. line];
    }

    internal sealed record Heading(string Name, Kind Type, int Bytes);

    internal sealed record Header(int Rows, Heading[] Columns);
}
