using System.Text;
using NoisySqp.Dag;
using NoisySqp.Dag.Csv;

namespace NoisySqp.Experiments.Tests.Dag;

public class CsvTests : InFolder
{
    private const string Plain = "a,b\n1.5,-2.25\n1234.5,4\n0.125,7.5\n";
    private static readonly double[] Values = [1.5, -2.25, 1234.5, 4, 0.125, 7.5];

    [TestCase(Plain)]
    [TestCase("a,b\r\n1.5,-2.25\r\n1234.5,4\r\n0.125,7.5")]
    [TestCase("a,b\r1.5,-2.25\r1234.5,4\r0.125,7.5\r")]
    [TestCase("a;b\n1,5;-2,25\n1.234,5;4\n0,125;7,5\n")]
    [TestCase("sep=;\na;b\n1.5;-2.25\n1234.5;4\n0.125;7.5\n")]
    [TestCase("a\tb\n1,5\t\u22122,25\n1\u00A0234,5\t4\n1,25E-01\t7,5\n")]
    [TestCase("a | b\n+1.5 | -2.25\n1.2345D+03 | 4.\n.125 | 7.5\n")]
    [TestCase("# a b\n   1.5  -2.25\n1234.5   4\n 0.125   7.5\n")]
    [TestCase("\"a\",\"b\"\n\"1,5\",\"-2,25\"\n\"1234,5\",\"4\"\n\"0,125\",\"7,5\"\n")]
    [TestCase("a,b\n1.5,-2.25\n\"1,234.5\",4\n0.125,7.5\n")]
    [TestCase("Results of run 7,\n,\na,b\n1.5,-2.25\n\n,\n1234.5,4\n0.125,7.5\n,\n")]
    [TestCase(",a,b,,\n,1.5,-2.25,,\n,1234.5,4,,\n,0.125,7.5,,\n")]
    [TestCase(",a,b\n0,1.5,-2.25\n1,1234.5,4\n5,0.125,7.5\n")]
    [TestCase("a b\n\"1\" 1.5 -2.25\n\"2\" 1234.5 4\n\"3\" 0.125 7.5\n")]
    [TestCase("a,when,b\n1.5,2024-01-31 12:00,-2.25\n1234.5,2024-02-01 12:00,4\n0.125,2024-02-02 12:00,7.5\n")]
    [TestCase("Datum;a;b\n31.01.2024;1,5;-2,25\n01.02.2024;1234,5;4\n02.02.2024;0,125;7,5\n")]
    [TestCase("timestamp,a,b\n1700000000,1.5,-2.25\n1700000060,1234.5,4\n1700000120,0.125,7.5\n")]
    public void ReadsTheSameTable(string text)
    {
        Table table = TableReader.ReadData(Write("data.csv", text), new CsvOptions(), 45);
        Assert.That(string.Join(' ', table.Names), Is.EqualTo("a b"));
        Assert.That(table.Values.Entries, Is.EqualTo(Values));
    }

    [TestCase("utf-8", true)]
    [TestCase("utf-16", true)]
    [TestCase("utf-16", false)]
    [TestCase("utf-16BE", true)]
    [TestCase("utf-32", true)]
    [TestCase("iso-8859-1", false)]
    public void ReadsEachEncoding(string name, bool marked)
    {
        var encoding = Encoding.GetEncoding(name);
        File.WriteAllBytes(At("data.csv"), [.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes("Größe" + Plain[1..])]);
        Table table = TableReader.ReadData(At("data.csv"), new CsvOptions(), 45);
        Assert.That(table.Names[0], Is.EqualTo("Größe"));
        Assert.That(table.Values.Entries, Is.EqualTo(Values));
    }

    [TestCase("1.5,-2.25\n1234.5,4\n0.125,7.5\n", "named x1, x2")]
    [TestCase("0,1\n1.5,-2.25\n1234.5,4\n0.125,7.5\n", "taken for names")]
    [TestCase("Title\n" + Plain, "header is on line 2")]
    [TestCase("id,a,b\n7,1.5,-2.25\n3,1234.5,4\n9,0.125,7.5\n", "'id' holds an index")]
    public void SaysWhatItGuessed(string text, string expected)
    {
        List<string> notes = [];
        Table table = TableReader.ReadData(Write("data.csv", text), new CsvOptions { Note = notes.Add }, 45);
        Assert.That(table.Values.Entries, Is.EqualTo(Values));
        Assert.That(notes, Has.One.Contains(expected));
    }

    [TestCase("a,b\n1,2\n\n3,\n5,6\n", "Line 4, column 'b': the value is missing")]
    [TestCase("a,b\nNA,2\n3,4\n5,6\n", "Line 2, column 'a': the value is missing")]
    [TestCase("a,b,c\nNA,NA,NA\n3,4,1\n5,6,0\n", "Line 2, column 'a': the value is missing")]
    [TestCase("a,b,c\n2\n3,4,1\n5,6,0\n", "Line 2, column 'b': the value is missing")]
    [TestCase("1,?\n3,4\n5,6\n", "Line 1, column 'x2': the value is missing")]
    [TestCase("\n\r\n\"a\nmm\",b\n1,2\n3,\n5,6\n", "Line 6, column 'b': the value is missing")]
    [TestCase("a,b\n1,2\n3,inf\n5,6\n", "Line 3, column 'b': 'inf' is not a number")]
    [TestCase("a,b\n1,2\n3,1e400\n5,6\n", "Line 3, column 'b': '1e400' is too large")]
    [TestCase("a,b\n1,2\n3,4,5\n5,6\n", "Line 3 has 3 cells")]
    [TestCase("a,b,c\n1,2,7\n3,2,1\n", "Column 'b' is constant")]
    [TestCase("a,b,c\n1,red,7\n3,blue,1\n", "Column 'b' holds text")]
    [TestCase("a,a\n1,2\n3,5\n", "Two columns are named 'a'")]
    [TestCase("a;b\n1.234;2.500\n3.100;4.000\n", "Give --decimal")]
    [TestCase("a;b\n1,5;2,5\n3.5;4,5\n", "Line 3, column 'a': '3.5' does not fit")]
    [TestCase(",a,b\nx,1,2\ny,3,5\nTotal,4,7\n", "Line 4 is marked 'Total'")]
    [TestCase("a,b,c,d\n1,2,3,4\n5,1,0,2\n", "the limit is 3")]
    [TestCase("a\n1\n2\n", "2 columns")]
    [TestCase("a,b\n", "no numbers")]
    [TestCase("", "no numbers")]
    [TestCase("PK\u0003\u0004", "workbook")]
    public void RefusesWithTheCause(string text, string cause) => Assert.That(
        () => TableReader.ReadData(Write("data.csv", text), new CsvOptions(), 3),
        Throws.TypeOf<InputException>().With.Message.Contains(cause));

    [TestCase("Exported by the lab, building C\n" + Plain, 2)]
    [TestCase("Year,2024\n" + Plain, 2)]
    [TestCase("a,b\nkg,m/s\n1.5,-2.25\n1234.5,4\n0.125,7.5\n", 1)]
    public void AsksWhichOfTwoLinesIsTheHeader(string text, int line)
    {
        string path = Write("data.csv", text);
        Assert.That(() => TableReader.ReadData(path, new CsvOptions(), 45), Throws.TypeOf<InputException>().With.Message.Contains("--header"));
        Table table = TableReader.ReadData(path, new CsvOptions { HeaderLine = line }, 45);
        Assert.That(string.Join(' ', table.Names), Is.EqualTo("a b"));
        Assert.That(table.Values.Entries, Is.EqualTo(Values));
    }

    [Test]
    public void FlagsSettleWhatIsAmbiguous()
    {
        string path = Write("data.csv", "a;colour;b\n1.234;red;2.500\n3.100;blue;4.000\n");
        Table table = TableReader.ReadData(path, new CsvOptions { Decimal = DecimalMark.Comma, Columns = ["b", "a"] }, 45);
        Assert.That(table.Values.Entries, Is.EqualTo((double[])[2500, 1234, 4000, 3100]));
    }
}
