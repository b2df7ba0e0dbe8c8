using System.Data.Common;
using System.Globalization;

namespace Bpc.Storage;

/// <summary>Runs interpolated SQL. Every interpolated value becomes a parameter, so users' text is never code.</summary>
internal readonly record struct Sql(DbConnection Connection, DbTransaction? Transaction)
{
    /// <summary>Returns the number of rows changed.</summary>
    public async Task<int> Execute(FormattableString statement)
    {
        await using DbCommand command = Command(statement);
        return await command.ExecuteNonQueryAsync();
    }

    public async Task<List<T>> Query<T>(FormattableString statement, Func<DbDataReader, T> read)
    {
        await using DbCommand command = Command(statement);
        await using DbDataReader reader = await command.ExecuteReaderAsync();
        List<T> rows = [];
        while (await reader.ReadAsync())
        {
            rows.Add(read(reader));
        }

        return rows;
    }

    public async Task<T?> First<T>(FormattableString statement, Func<DbDataReader, T> read) =>
        (await Query(statement, read)).FirstOrDefault();

    private DbCommand Command(FormattableString statement)
    {
        DbCommand command = Connection.CreateCommand();
        command.Transaction = Transaction;
        object[] holes =
        [
            .. statement
                .GetArguments()
                .Select((value, i) => value is Code code ? code.Text : Add(command, $"@p{i}", value)),
        ];
        command.CommandText = string.Format(CultureInfo.InvariantCulture, statement.Format, holes);
        return command;
    }

    private static string Add(DbCommand command, string name, object? value)
    {
        // Our own constants are written out, which lets the planner use their indexes.
        if (value is Enum constant)
        {
            return constant.ToString("D");
        }

        if (value is null)
        {
            return "NULL";
        }

        DbParameter parameter = command.CreateParameter();
        (parameter.ParameterName, parameter.Value) = (name, value);
        command.Parameters.Add(parameter);
        return name;
    }

    /// <summary>A piece of our own SQL, inserted as it is.</summary>
    public sealed record Code(string Text);
}

internal static class RowReading
{
    public static byte[]? Bytes(this DbDataReader row, int column) =>
        row.IsDBNull(column) ? null : row.GetFieldValue<byte[]>(column);

    public static string? Text(this DbDataReader row, int column) =>
        row.IsDBNull(column) ? null : row.GetString(column);
}
