using System.Text;
using System.Text.Json;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using Spectre.Console;

namespace SmartFunctions.Cli.Display;

/// <summary>
/// Data goes to standard output, and messages to standard error. Either is plain when it is not a terminal.
/// </summary>
internal sealed class Terminal(Stream output, TextWriter messages, bool richOutput = false, bool richMessages = false)
{
    /// <summary>
    /// With this set to <c>json</c>, each message is one line of JSON. The Python and R packages read those.
    /// </summary>
    public const string FormVariable = "SMART_MESSAGES";

    public bool SpeaksJson { get; init; }

    /// <summary>The clock by which the command tells the time and waits.</summary>
    public TimeProvider Clock { get; init; } = TimeProvider.System;

    public Stream Output => output;

    public TextWriter Text { get; } =
        new StreamWriter(output, new UTF8Encoding(encoderShouldEmitUTF8Identifier: false), leaveOpen: true)
        {
            AutoFlush = true,
            NewLine = "\n",
        };

    public TextWriter Messages => messages;

    /// <summary>A path or URL as one word of a shell command.</summary>
    public static string Quoted(string word) =>
        word.All(c => char.IsLetterOrDigit(c) || "/\\.:_-~".Contains(c, StringComparison.Ordinal))
            ? word
            : $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    public void Say(string message) => Send(new("note", message), prefix: "");

    /// <summary>Says something that is meant to hand over a key. Every other message has its keys hidden.</summary>
    public void SayWithKey(string message) => Write(new("note", message), prefix: "");

    /// <summary>Says how long work is going.</summary>
    public void SayProgress(string message) => Send(new("progress", message), prefix: "");

    public void Warn(Warning warning) =>
        Send(new("warning", warning.Message, warning.Code), $"warning ({warning.Code}): ");

    public void Print(string line = "") => Text.WriteLine(Printable(line));

    /// <summary>Asks the person at the terminal. False when there is none.</summary>
    public bool Agrees(string question)
    {
        if (!richMessages || Console.IsInputRedirected)
        {
            return false;
        }

        messages.Write($"{question} [y/N] ");
        return Console.ReadLine()?.Trim().ToUpperInvariant() is "Y" or "YES";
    }

    /// <summary>Says why the command fails. The code tells programs the kind of fault.</summary>
    public void Fail(string message, string? code = null) => Send(new("error", message, code), "error: ");

    /// <summary>Prints a table whose first columns are labels, and whose others are figures.</summary>
    public void Table(string[] header, IEnumerable<string[]> rows, int labels = 1)
    {
        string[][] lines = [.. rows.Prepend(header).Select(row => Array.ConvertAll(row, Printable))];
        var widths = header.Select((_, column) => lines.Max(row => row[column].Length)).ToArray();
        if (richOutput && widths.Sum(width => width + 3) < Console.WindowWidth)
        {
            Draw(lines, labels);
            return;
        }

        foreach (var row in lines)
        {
            Print(
                string.Join(
                        "  ",
                        row.Select(
                            (cell, column) =>
                                column < labels ? cell.PadRight(widths[column]) : cell.PadLeft(widths[column])
                        )
                    )
                    .TrimEnd()
            );
        }
    }

    /// <summary>
    /// Runs long work. It reports the share that it has done, which a terminal shows as a bar, and a log as a line
    /// every ten seconds. A program hears of it every two.
    /// </summary>
    public Task<T> WithProgressAsync<T>(string title, Func<Action<double>, Task<T>> work)
    {
        if (richMessages && !SpeaksJson)
        {
            return WithBarAsync(title, work);
        }

        var pause = (SpeaksJson ? 2 : 10) * Clock.TimestampFrequency;
        var due = Clock.GetTimestamp() + pause;
        return work(share =>
        {
            if (
                Clock.GetTimestamp() is var now
                && now > Volatile.Read(ref due)
                && Interlocked.Exchange(ref due, now + pause) < now
            )
            {
                SayProgress($"{title}: {Math.Min(share, 1):0%}");
            }
        });
    }

    /// <summary>Users' text must not be able to send commands to a terminal.</summary>
    private static string Printable(string text) =>
        string.Join('\n', text.Split('\n').Select(Formats.Tables.Table.Visible));

    private static void Draw(string[][] lines, int labels)
    {
        var table = new Table().RoundedBorder().BorderColor(Color.Grey);
        table.AddColumns([
            .. lines[0]
                .Select(
                    (name, column) =>
                        new TableColumn(new Text(name, new Style(decoration: Decoration.Bold)))
                        {
                            Alignment = column < labels ? Justify.Left : Justify.Right,
                        }
                ),
        ]);
        Array.ForEach(lines[1..], row => table.AddRow(row.Select(cell => new Text(cell))));
        AnsiConsole.Write(table);
    }

    private void Send(Line line, string prefix) => Write(line with { Message = Secrets.Hide(line.Message) }, prefix);

    private void Write(Line line, string prefix) =>
        messages.WriteLine(
            SpeaksJson ? JsonSerializer.Serialize(line, Json.TypeOf<Line>()) : Printable(prefix + line.Message)
        );

    private async Task<T> WithBarAsync<T>(string title, Func<Action<double>, Task<T>> work)
    {
        var console = AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(messages) });
        void ShowCursor(object? sender, EventArgs arguments) => console.Cursor.Show();
        Console.CancelKeyPress += ShowCursor;
        try
        {
            return await console
                .Progress()
                .AutoClear(true)
                .StartAsync(context =>
                {
                    var bar = context.AddTask(Markup.Escape(title), maxValue: 1);
                    return work(share => bar.Value = share);
                });
        }
        finally
        {
            Console.CancelKeyPress -= ShowCursor;
        }
    }

    internal sealed record Line(string Kind, string Message, string? Code = null);
}
