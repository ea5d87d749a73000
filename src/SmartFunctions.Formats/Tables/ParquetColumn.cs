using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Text.Unicode;
using ParquetSharp;
using SmartFunctions.Core;

namespace SmartFunctions.Formats.Tables;

/// <summary>One column of one row group, read as ids or as numbers whatever type its writer chose.</summary>
internal sealed class ParquetColumn
{
    private readonly InputFile file;
    private readonly ColumnReader reader;
    private readonly string name;
    private readonly ParseOptions options;
    private readonly bool isCovariate;
    private readonly bool holdsLabels;
    private readonly LogicalTypeEnum kind;
    private readonly bool unsigned;
    private readonly int scale;
    private readonly int width;
    private readonly ParquetCells cells;
    private readonly ParquetClock? clock;

    public ParquetColumn(InputFile file, ColumnReader reader, ParseOptions options)
    {
        this.options = options;
        this.file = file;
        this.reader = reader;
        var descriptor = reader.ColumnDescriptor;
        using var type = descriptor.LogicalType;
        name = Table.Quote(descriptor.Path.ToDotString());
        isCovariate = options.IsCovariate(descriptor.Path.ToDotString());
        holdsLabels = options.Labels is { } labels && Table.SameName(descriptor.Path.ToDotString(), labels);
        cells = new(name, descriptor.MaxDefinitionLevel);
        width = descriptor.TypeLength;
        kind = type.Type;
        unsigned = type is IntLogicalType { IsSigned: false };
        scale = (type as DecimalLogicalType)?.Scale ?? 0;
        clock = ParquetClock.Of(type, descriptor.PhysicalType);
        if (descriptor.MaxRepetitionLevel > 0)
        {
            throw file.Refuse($"column {name} holds lists, not numbers or text.", code: RefusalCode.NotANumber);
        }
    }

    public double[] ReadNumbers(int rows, long firstRow)
    {
        if (!isCovariate && (clock is not null || (reader is ColumnReader<bool> && !options.YesNo)))
        {
            var held = clock is null ? "true and false" : "dates or times";
            throw file.Refuse($"column {name} holds {held}, not numbers.", code: RefusalCode.NotANumber);
        }

        var numbers = GC.AllocateUninitializedArray<double>(rows);
        var at = 0;
        var divisor = Math.Pow(10, scale);
        var parser = new NumberParser(true, options, (row, _, cause) =>
            file.Refuse($"row {firstRow + row}, column {name}: {cause}", code: RefusalCode.NotANumber)
        );
        switch (reader)
        {
            case var _ when clock is not null:
                ReadMoments(
                    rows,
                    count => numbers[at++] = options.KeepsTimeUnits ? (double)count : clock.Days(count),
                    Missing
                );
                break;
            case ColumnReader<double> doubles:
                cells.Read(doubles, rows, run => run.CopyTo(numbers.AsSpan((at += run.Length) - run.Length)), Missing);
                break;
            case ColumnReader<bool> flags:
                cells.ReadEach(flags, rows, value => numbers[at++] = value ? 1 : 0, Missing);
                break;
            case ColumnReader<float> floats:
                cells.ReadEach(floats, rows, value => numbers[at++] = value, Missing);
                break;
            case ColumnReader<int> ints:
                cells.ReadEach(
                    ints,
                    rows,
                    value => numbers[at++] = (unsigned ? (uint)value : (double)value) / divisor,
                    Missing
                );
                break;
            case ColumnReader<long> longs:
                cells.ReadEach(
                    longs,
                    rows,
                    value => numbers[at++] = (unsigned ? (ulong)value : (double)value) / divisor,
                    Missing
                );
                break;
            default:
                ReadBytes(rows, bytes => numbers[at++] = FromBytes(bytes), Missing);
                parser.Settle([numbers], file);
                break;
        }

        return numbers;

        void Missing() => numbers[at++] = double.NaN;

        double FromBytes(ReadOnlySpan<byte> bytes) =>
            kind switch
            {
                LogicalTypeEnum.Float16 => (double)BinaryPrimitives.ReadHalfLittleEndian(bytes),
                LogicalTypeEnum.Decimal => (double)new BigInteger(bytes, isBigEndian: true) / divisor,
                _ when isCovariate => parser.ParseCovariate(
                    System.Text.Encoding.UTF8.GetString(bytes),
                    at - 1,
                    0,
                    file.Categories
                ),
                _ => parser.Parse(System.Text.Encoding.UTF8.GetString(bytes), at - 1, 0),
            };
    }

    public Ids ReadIds(IdsBuilder ids, int rows, long firstRow)
    {
        switch (reader)
        {
            case var _ when clock is not null:
                ReadMoments(rows, count => ids.Add(clock.TextOf(count)), Missing);
                break;
            case ColumnReader<bool> flags:
                cells.ReadEach(flags, rows, value => ids.Add(value ? bool.TrueString : bool.FalseString), Missing);
                break;
            case ColumnReader<long> longs when !unsigned && scale == 0:
                cells.Read(longs, rows, ids.Add, Missing);
                break;
            case ColumnReader<long> longs:
                cells.ReadEach(longs, rows, value => AddWhole(unsigned ? (ulong)value : (BigInteger)value), Missing);
                break;
            case ColumnReader<int> ints:
                cells.ReadEach(ints, rows, value => AddWhole(unsigned ? (uint)value : (long)value), Missing);
                break;
            case ColumnReader<double> doubles:
                cells.ReadEach(doubles, rows, value => AddFloat(value, 1L << 53), Missing);
                break;
            case ColumnReader<float> floats:
                cells.ReadEach(floats, rows, value => AddFloat(value, 1 << 24), Missing);
                break;
            case ColumnReader<ByteArray> texts when kind == LogicalTypeEnum.String:
                cells.Read(texts, rows, holdsLabels ? AddLabels : AddTexts, Missing);
                break;
            default:
                ReadBytes(rows, AddBytes, Missing);
                break;
        }

        return ids.Build();

        void Missing() => ids.Add(Ids.Blank);

        Exception Refuse(string cause) => file.Refuse($"row {firstRow + ids.Count}, column {name}: {cause}");

        // pandas stores an integer column as floating point once it has had a gap.
        void AddFloat(double value, long exactUpTo) =>
            ids.Add(
                double.IsNaN(value) ? Ids.Blank
                : double.IsInteger(value) && Math.Abs(value) <= exactUpTo ? (long)value
                : throw Refuse(
                    FormattableString.Invariant(
                        $"the id {value} is not an exact whole number. Store ids as integers or text."
                    )
                )
            );

        void AddWhole(BigInteger value)
        {
            var (whole, fraction) = scale == 0 ? (value, 0) : BigInteger.DivRem(value, BigInteger.Pow(10, scale));
            if (!fraction.IsZero)
            {
                throw Refuse("the id is not a whole number. Store ids as integers or text.");
            }
            else if (whole.GetBitLength() < 64)
            {
                ids.Add((long)whole);
            }
            else
            {
                ids.Add(whole.ToString(CultureInfo.InvariantCulture));
            }
        }

        unsafe void AddTexts(ReadOnlySpan<ByteArray> run)
        {
            foreach (var cell in run)
            {
                AddText(new((void*)cell.Pointer, cell.Length));
            }
        }

        // The cells of a dictionary's entry all point at it, so the two latest are known again without being read.
        void AddLabels(ReadOnlySpan<ByteArray> run)
        {
            var latest = (Cell: new ByteArray(0, -1), Key: 0L);
            var other = latest;
            foreach (ref readonly var cell in run)
            {
                if (cell.Pointer != latest.Cell.Pointer || cell.Length != latest.Cell.Length)
                {
                    (latest, other) = (other, latest);
                }

                if (cell.Pointer == latest.Cell.Pointer && cell.Length == latest.Cell.Length)
                {
                    ids.Add(latest.Key);
                    continue;
                }

                AddTexts(new(in cell));
                latest = (cell, ids.LastKey);
            }
        }

        void AddText(ReadOnlySpan<byte> bytes) =>
            ids.Add(
                bytes.Length > Limits.IdBytes
                    ? throw Refuse($"the id is longer than the limit of {Limits.IdBytes} bytes.")
                : System.Text.Ascii.IsValid(bytes) || Utf8.IsValid(bytes) ? bytes
                : throw Refuse("the id is binary data, not UTF-8 text.")
            );

        void AddBytes(ReadOnlySpan<byte> bytes)
        {
            switch (kind)
            {
                case LogicalTypeEnum.Decimal:
                    AddWhole(new BigInteger(bytes, isBigEndian: true));
                    break;
                case LogicalTypeEnum.Uuid:
                    ids.Add(new Guid(bytes, bigEndian: true).ToString());
                    break;
                case LogicalTypeEnum.Float16:
                    AddFloat((double)BinaryPrimitives.ReadHalfLittleEndian(bytes), 1 << 11);
                    break;
                default:
                    AddText(bytes);
                    break;
            }
        }
    }

    private void ReadMoments(int rows, Action<Int128> value, Action missing)
    {
        switch (reader)
        {
            case ColumnReader<int> ints:
                cells.ReadEach(ints, rows, count => value(count), missing);
                break;
            case ColumnReader<long> longs:
                cells.ReadEach(longs, rows, count => value(count), missing);
                break;
            default:
                cells.ReadEach((ColumnReader<Int96>)reader, rows, stamp => value(ParquetClock.CountOf(stamp)), missing);
                break;
        }
    }

    // The pointers are valid until the reader is called again, which Read does only after the run has been handled.
    private unsafe void ReadBytes(int rows, Action<ReadOnlySpan<byte>> value, Action missing)
    {
        if (reader is ColumnReader<ByteArray> variable)
        {
            cells.ReadEach(variable, rows, bytes => value(new((void*)bytes.Pointer, bytes.Length)), missing);
        }
        else
        {
            cells.ReadEach(
                (ColumnReader<FixedLenByteArray>)reader,
                rows,
                bytes => value(new((void*)bytes.Pointer, width)),
                missing
            );
        }
    }
}
