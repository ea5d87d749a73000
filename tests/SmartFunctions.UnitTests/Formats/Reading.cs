using System.IO.Compression;
using System.Text;
using SmartFunctions.Core;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Values;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>Reads files as a stage does.</summary>
internal static class Reading
{
    public static InputFile Text(string text, string name = "data.csv") =>
        InputFile.Of(name, Encoding.UTF8.GetBytes(text));

    public static Rows Rows(Input input, params InputFile[] files) =>
        SmartFunctions.Formats.Rows.Concat([.. input.Read(Array.ConvertAll(files, file => new Slice(file, ..)))]);

    public static (string Id, double Value)[] Values(InputFile file, string unit = "unit", string value = "value") =>
        Rows(new ValuesInput(SettingsOf("values", ("columns.unit", unit), ("columns.value", value))), file) is var rows
            ? [.. rows.Ids.Names().Zip(rows.Values)]
            : [];

    /// <summary>The codes of the concerns that a file's reader has raised.</summary>
    public static string[] Codes(InputFile file) => [.. file.Warnings.Select(warning => warning.Code)];

    /// <summary>What a file's account says was mended or assumed.</summary>
    public static string Notes(InputFile file) => string.Join(' ', file.Account.Close(file.Name).Notes);

    public static void AssertRefused(Func<object> read, params string[] words)
    {
        var message = Assert.Throws<InputException>(read).Message;
        Assert.All(words, word => Assert.Contains(word, message, StringComparison.Ordinal));
    }

    public static byte[] Gzip(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
        {
            gzip.Write(bytes);
        }

        return packed.ToArray();
    }
}
