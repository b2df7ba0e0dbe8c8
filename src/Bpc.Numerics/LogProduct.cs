using System.Runtime.CompilerServices;

namespace Bpc.Numerics;

/// <summary>The logarithm of a long product, taking a logarithm only when the product nears overflow.</summary>
internal struct LogProduct()
{
    private double _log;
    private double _product = 1;

    public readonly double Log => _log + Math.Log(_product);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Multiply(double factor)
    {
        double next = _product * factor;
        if (next is > 1e-200 and < 1e200)
        {
            _product = next;
        }
        else
        {
            _log += Math.Log(_product) + Math.Log(factor);
            _product = 1;
        }
    }
}
