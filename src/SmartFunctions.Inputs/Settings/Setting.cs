using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;

namespace SmartFunctions.Inputs.Settings;

[JsonConverter(typeof(KebabCase<SettingType>))]
internal enum SettingType
{
    Number,
    Integer,
    Boolean,
    Text,
    Numbers,
    Texts,
}

/// <summary>A value that a setting can take, and the words for it in a form.</summary>
internal sealed record Choice(string Value, string Label);

/// <summary>
/// The one declaration of a setting. Its JSON, its flag, its form field, its validation, the API description and the
/// packages' arguments all come from it.
/// </summary>
/// <param name="Key">Its key, with a dot after the object that holds it.</param>
/// <param name="Type">The form of its value.</param>
/// <param name="Meaning">What it means.</param>
internal abstract record Setting(string Key, SettingType Type, string Meaning)
{
    /// <summary>Its name in a form, where its flag's words would not do.</summary>
    public string? Label { get; init; }

    public Choice[] Choices { get; init; } = [];

    /// <summary>Whether it can change after a stage has closed, because no stored value depends on it.</summary>
    public bool IsAmendable { get; init; }

    /// <summary>Its default, unless a kind of input has another.</summary>
    public string? Default => TextIn(new());

    public string Help => Default is { } usual ? $"{Meaning} ({usual})" : Meaning;

    /// <summary>Its flag, such as <c>--min-effect</c>, <c>--null-mean</c> or <c>--unit-column</c>.</summary>
    public string Flag
    {
        get
        {
            var words = Key.Split('.') switch
            {
                ["columns", "covariates"] => ["covariate", "columns"],
                ["columns", var name] => [name, "column"],
                ["close", var name] => [name],
                var parts => parts,
            };
            return "--" + string.Join('-', words.Select(JsonNamingPolicy.KebabCaseLower.ConvertName));
        }
    }

    public static Setting<double?> Number(string key, string meaning) =>
        new(key, SettingType.Number, meaning, values => values.Number(key));

    public static Setting<double[]?> Numbers(string key, string meaning) =>
        new(key, SettingType.Numbers, meaning, values => values.Numbers(key));

    public static Setting<long?> Count(string key, string meaning) =>
        new(key, SettingType.Integer, meaning, values => values.Integer(key));

    public static Setting<int?> Integer(string key, string meaning, int least, int most) =>
        new(key, SettingType.Integer, meaning, values => (int?)values.Integer(key, least, most));

    public static Setting<bool?> Switch(string key, string meaning) =>
        new(key, SettingType.Boolean, meaning, values => values.Boolean(key));

    public static Setting<string?> Text(string key, string meaning) =>
        new(key, SettingType.Text, meaning, values => values.Text(key));

    public static Setting<string[]?> Texts(string key, string meaning) =>
        new(key, SettingType.Texts, meaning, values => values.Texts(key));

    public static Setting<string?> ColumnName(string name, string meaning) =>
        Text($"columns.{name}", meaning).Must(column => !string.IsNullOrWhiteSpace(column), "not be empty");

    /// <summary>One of an enum's members. A form shows the labels, if there are any, in place of their names.</summary>
    public static Setting<T?> OneOf<T>(string key, string meaning, params string[] labels)
        where T : struct, Enum =>
        new(key, SettingType.Text, meaning, values => values.Choice<T>(key))
        {
            Choices =
            [
                .. SettingValues
                    .NamesOf<T>()
                    .Select((name, at) => new Choice(name, labels.ElementAtOrDefault(at) ?? name)),
            ],
        };

    /// <summary>Its value or its default, in the one way that it is written.</summary>
    /// <exception cref="InputException">The value is not valid.</exception>
    public abstract string? TextIn(SettingValues values);

    protected static string? TextOf(object? value) =>
        value switch
        {
            null => null,
            bool isOn => isOn ? "true" : "false",
            Enum choice => SettingValues.NameOf(choice),
            Array items => string.Join(',', items.Cast<object>().Select(TextOf)),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture),
        };
}

/// <summary>A setting, with the function that checks its value and gives it a type.</summary>
internal sealed record Setting<T>(string Key, SettingType Type, string Meaning, Func<SettingValues, T> Read)
    : Setting(Key, Type, Meaning)
{
    public override string? TextIn(SettingValues values) => TextOf(Read(values));

    public Setting<T> Labelled(string label) => this with { Label = label };

    public Setting<T> Amendable() => this with { IsAmendable = true };

    /// <summary>Refuses a value that fails the test, with the words that follow "must".</summary>
    public Setting<T> Must(Func<T, bool> holds, string demand) =>
        Select(value => value is null || holds(value) ? value : throw new InputException($"{Key} must {demand}."));

    public Setting<TOther> Select<TOther>(Func<T, TOther> convert) =>
        new(Key, Type, Meaning, values => convert(Read(values)))
        {
            Label = Label,
            Choices = Choices,
            IsAmendable = IsAmendable,
        };
}

/// <summary>Gives a setting a default.</summary>
internal static class SettingDefaults
{
    public static Setting<T> Or<T>(this Setting<T?> setting, T usual)
        where T : struct => setting.Select(value => value ?? usual);

    public static Setting<string> Or(this Setting<string?> setting, string usual) =>
        setting.Select(value => value ?? usual);
}
