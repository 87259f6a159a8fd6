using System.Buffers.Binary;
using System.IO.Compression;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;
using OpfCluster.Grid.Cases.Matpower.Matlab;

namespace OpfCluster.Grid.Cases.Matpower;

/// <summary>
/// Reads the structs, text and real matrices of a level 5 MAT-file, plain or compressed. After its header the file is
/// a series of data elements, each a tag (a type and a length) and its content. An array's content is more of them.
/// </summary>
internal sealed class MatFile(Origin origin, bool bigEndian)
{
    // The header ends with two bytes of version, and with "MI" as a 16-bit number, which shows the byte order.
    private const int HeaderSize = 128;
    private const int VersionOffset = 124;
    private const int ByteOrderOffset = 126;

    private const int TagSize = 8;
    private const int SmallTagSize = 4;

    // An array's first word holds its class in the low byte, and flags above that.
    private const int ClassMask = 0xFF;
    private const int ComplexFlag = 0x800;
    private const int CellClass = 1;
    private const int StructClass = 2;
    private const int CharClass = 4;
    private const int FirstNumericClass = 6;
    private const int LastNumericClass = 15;

    /// <summary>In bytes, over the whole file: a small one could otherwise inflate to fill the memory.</summary>
    private const int MostInflated = 192 << 20;

    /// <summary>Bytes counted for each compressed element, so that many tiny ones reach the limit too.</summary>
    private const long InflationOverhead = 1024;

    /// <summary>Numbers counted for each array, so that many empty ones reach the limit too.</summary>
    private const int ArrayOverhead = 100;

    /// <summary>Structs are read by recursion, which must not overflow the stack.</summary>
    private const int DeepestNesting = 32;

    /// <summary>A greater width for a struct's field names is taken as damage.</summary>
    private const int WidestFieldName = 4096;

    private long inflatedBytes;
    private long numbersRead;

    private enum DataType
    {
        Int8 = 1,
        UInt8 = 2,
        Int16 = 3,
        UInt16 = 4,
        Int32 = 5,
        UInt32 = 6,
        Single = 7,
        Double = 9,
        Int64 = 12,
        UInt64 = 13,
        Array = 14,
        Compressed = 15,
        Utf8 = 16,
        Utf16 = 17,
        Utf32 = 18,
    }

    public static bool HasHeader(byte[] bytes)
    {
        if (bytes.AsSpan().StartsWith("MATLAB 5.0"u8))
            return true;
        return bytes.Length >= HeaderSize
            && bytes[VersionOffset..HeaderSize] is [0, 1, (byte)'I', (byte)'M'] or [1, 0, (byte)'M', (byte)'I'];
    }

    public static Dictionary<string, Value> Read(byte[] bytes, string file)
    {
        bool bigEndian = bytes.ElementAtOrDefault(ByteOrderOffset) == 'M';
        return new MatFile(new Origin(file), bigEndian).ReadVariables(bytes);
    }

    private Dictionary<string, Value> ReadVariables(byte[] bytes)
    {
        if (bytes.Length < HeaderSize)
            throw Damaged();

        Dictionary<string, Value> variables = [];
        var rest = bytes.AsMemory(HeaderSize);
        while (rest.Length > 0)
        {
            var element = TakeElement(ref rest);
            if (element.Type == DataType.Compressed)
            {
                var inflated = Inflate(element.Content);
                element = TakeElement(ref inflated);
            }
            if (element.Type != DataType.Array)
                throw Damaged();

            var (name, value) = ReadArray(element.Content, field: "", depth: 0);
            variables[name] = value;
        }
        return variables;
    }

    private (DataType Type, Memory<byte> Content) TakeElement(ref Memory<byte> rest)
    {
        if (rest.Length < TagSize)
            throw Damaged();

        // An element of up to four bytes has its length in the upper half of its first word, and fits in eight bytes.
        uint word = ReadWord(rest.Span);
        var type = (DataType)(word & 0xFFFF);
        bool isSmall = word > 0xFFFF;
        int start = isSmall ? SmallTagSize : TagSize;
        long length = isSmall ? word >> 16 : ReadWord(rest.Span[sizeof(uint)..]);
        long end = start + length;
        if (end > (isSmall ? TagSize : rest.Length))
            throw Damaged();
        var content = rest.Slice(start, (int)length);

        // All but compressed elements are padded to a multiple of eight bytes.
        long next = word == (uint)DataType.Compressed ? end : (end + 7) & ~7;
        rest = rest[(int)Math.Min(rest.Length, next)..];
        return (type, content);
    }

    private Memory<byte> Inflate(Memory<byte> compressed)
    {
        try
        {
            using var source = new ZLibStream(new MemoryStream(compressed.ToArray()), CompressionMode.Decompress);
            var element = new byte[TagSize];
            source.ReadExactly(element);

            uint length = ReadWord(element.AsSpan(sizeof(uint)));
            inflatedBytes += InflationOverhead + length;
            if (inflatedBytes > MostInflated)
                throw origin.Error($"decompressed, the file passes the limit of {MostInflated >> 20} MB");

            Array.Resize(ref element, TagSize + (int)length);
            source.ReadExactly(element.AsSpan(TagSize));
            return element;
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            throw Damaged();
        }
    }

    /// <summary>An array holds its flags, its shape, its name (empty in a struct's field), and then its data.</summary>
    private (string Name, Value Value) ReadArray(Memory<byte> content, string field, int depth)
    {
        if (depth > DeepestNesting)
            throw origin.Error($"structs are nested more than {DeepestNesting} deep");
        Spend(ArrayOverhead);
        if (content.Length == 0)
            return (field, new Matrix(0, 0, []));

        double[] flagWords = TakeNumbers(ref content);
        if (flagWords.Length == 0)
            throw Damaged();
        int flags = (int)flagWords[0];
        int arrayClass = flags & ClassMask;
        bool isReal = (flags & ComplexFlag) == 0;
        if (arrayClass > LastNumericClass)
            return (field, new Unknown(origin.Error($"'{field}' is a MATLAB object, which is not read")));

        double[] shape = TakeNumbers(ref content);
        string name = field + Encoding.ASCII.GetString(TakeElement(ref content).Content.Span);
        Value value = arrayClass switch
        {
            CellClass when shape is [1, _] or [_, 1] => ReadTexts(content, name, depth),
            StructClass when shape is [1, 1] => ReadStruct(content, depth),
            CharClass when shape is [1, _] or [0, 0] => ReadText(content),
            >= FirstNumericClass when isReal && shape is [>= 0, >= 0] =>
                ReadMatrix(content, (int)shape[0], (int)shape[1]),
            _ => new Unknown(origin.Error($"'{name}' must be a full matrix of real numbers")),
        };
        return (name, value);
    }

    /// <summary>A struct holds the width of its field names, the names padded to that, and an array for each.</summary>
    private Struct ReadStruct(Memory<byte> content, int depth)
    {
        double[] nameWidth = TakeNumbers(ref content);
        if (nameWidth is not [>= 1 and <= WidestFieldName])
            throw Damaged();
        int width = (int)nameWidth[0];

        Dictionary<string, Value> fields = [];
        for (var names = TakeElement(ref content).Content; names.Length >= width; names = names[width..])
        {
            string name = Encoding.ASCII.GetString(names.Span[..width]).Split('\0')[0];
            var array = TakeElement(ref content).Content;
            fields[name] = ReadArray(array, name, depth + 1).Value;
        }
        return new Struct(fields);
    }

    private Value ReadTexts(Memory<byte> content, string name, int depth)
    {
        List<string> items = [];
        while (content.Length > 0)
        {
            if (ReadArray(TakeElement(ref content).Content, name, depth + 1).Value is not Text item)
                return new Unknown(origin.Error($"'{name}' must be a full matrix of real numbers"));
            items.Add(item.Content);
        }
        return new TextList([.. items]);
    }

    private Text ReadText(Memory<byte> content)
    {
        double[] codes = TakeNumbers(ref content);
        return new Text(string.Concat(codes.Select(code => (char)code)));
    }

    private Matrix ReadMatrix(Memory<byte> content, int rows, int columns)
    {
        double[] byColumn = TakeNumbers(ref content);
        if ((long)rows * columns != byColumn.Length)
            throw Damaged();

        var byRow = new double[byColumn.Length];
        for (int i = 0; i < byColumn.Length; i++)
        {
            var (column, row) = Math.DivRem(i, rows);
            byRow[row * columns + column] = byColumn[i];
        }
        return new Matrix(byRow.Length == 0 ? 0 : rows, columns, byRow);
    }

    /// <summary>MATLAB stores numbers in the narrowest type that holds them, whatever the array's class.</summary>
    private double[] TakeNumbers(ref Memory<byte> rest)
    {
        var (type, content) = TakeElement(ref rest);
        return type switch
        {
            DataType.Int8 => ToDoubles<sbyte>(content),
            DataType.UInt8 or DataType.Utf8 => ToDoubles<byte>(content),
            DataType.Int16 => ToDoubles<short>(content),
            DataType.UInt16 or DataType.Utf16 => ToDoubles<ushort>(content),
            DataType.Int32 => ToDoubles<int>(content),
            DataType.UInt32 or DataType.Utf32 => ToDoubles<uint>(content),
            DataType.Single => ToDoubles<float>(content),
            DataType.Double => ToDoubles<double>(content),
            DataType.Int64 => ToDoubles<long>(content),
            DataType.UInt64 => ToDoubles<ulong>(content),
            _ => throw Damaged(),
        };
    }

    private double[] ToDoubles<T>(Memory<byte> content) where T : unmanaged, INumber<T>
    {
        int size = Marshal.SizeOf<T>();
        int count = content.Length / size;
        Spend(count);

        var numbers = new double[count];
        for (int i = 0; i < numbers.Length; i++)
        {
            var bytes = content.Span.Slice(i * size, size);
            if (bigEndian)
                bytes.Reverse();
            numbers[i] = double.CreateTruncating(MemoryMarshal.Read<T>(bytes));
        }
        return numbers;
    }

    private uint ReadWord(ReadOnlySpan<byte> bytes) =>
        bigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    private void Spend(int count)
    {
        numbersRead += count;
        if (numbersRead > Matrix.MostCells)
            throw origin.Error($"the file's matrices pass the limit of {Matrix.MostCells:N0} numbers");
    }

    private InputException Damaged() => origin.Error("this MAT-file is truncated or damaged");
}
