using System.Globalization;
using System.Text;
using SmartFunctions.Cli;
using SmartFunctions.Cli.Display;

using var start = QuickStart.For(args);
CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
await using var output = Console.OpenStandardOutput();
return await SmartCommand.RunAsync(
    args,
    new Terminal(
        output,
        Console.Error,
        richOutput: !Console.IsOutputRedirected,
        richMessages: !Console.IsErrorRedirected
    )
    {
        SpeaksJson = Environment.GetEnvironmentVariable(Terminal.FormVariable) == "json",
    }
);
