#nullable enable
using System;

namespace UrbanPvs.Core
{
    /// <summary>In each sector round a cell, nothing is seen beyond a distance and under a slope.</summary>
    internal sealed class Horizon
    {
        private const int Sectors = 128, Side = Sectors / 4;
        private const double Overlap = 0.125;
        private readonly double[] _distances = new double[Sectors], _slopes = new double[Sectors];
        private readonly double _floor;
        private readonly Box _eyes;

        /// <exception cref="PvsFormatException">The section is damaged.</exception>
        public Horizon(Body body, int rank, Box cell)
        {
            (double floor, double margin) = (body.Single(), body.Length(body.Single()));
            _floor = cell.Low.Z > floor && margin >= 0 ? floor : double.PositiveInfinity;
            _eyes = cell.Widened(margin);
            for (int sector = 0, first = Sectors * rank; sector < first + Sectors;)
            {
                int run = body.Byte() | body.Byte() << 8, code = 2 * (run >> 9) - 128;
                bool fits = sector % Sectors + run % 16 < Sectors;
                int stop = fits ? sector + run % 16 + 1 : throw body.Fail("a long run");
                for (sector = sector < first ? stop : sector; sector < stop; sector++)
                {
                    double slope = Math.Sign(code) * (Screens.Grown(Math.Abs(code), 8) - 1) / 64;
                    _distances[sector - first] = 4 * Screens.Grown(run >> 4 & 31, 4) - 3;
                    _slopes[sector - first] = code == -128 ? double.NegativeInfinity : slope;
                }
            }
        }

        public bool Hides(Box box)
        {
            double rise = box.High.Z - _eyes.Low.Z;
            bool hides = box.Low.Z > _floor;
            for (int side = 0; hides && side < 4; side++)
            {
                (double near, double far) = Offsets(box, side % 2, side >= 2);
                (double right, double left) = Offsets(box, 1 - side % 2, side is 1 or 2);
                if (far < Math.Max(Math.Max(right, -left), 0))
                {
                    continue;
                }
                hides = near >= 1;
                int first = hides ? Side * side + SectorAt(right / (right < 0 ? near : far), -Overlap) : 0;
                int last = hides ? Side * side + SectorAt(left / (left < 0 ? far : near), Overlap) : 0;
                for (int sector = first; hides && sector <= last; sector++)
                {
                    hides = near >= _distances[sector] && rise / (rise > 0 ? near : far) < _slopes[sector];
                }
            }
            return hides;
        }

        private static int SectorAt(double azimuth, double shift) =>
            (int)Math.Min(Math.Max((azimuth + 1) * Side / 2 + shift, 0), Side - 1);

        private (double, double) Offsets(Box box, int axis, bool isMirrored)
        {
            double low = box.Low[axis] - _eyes.High[axis], high = box.High[axis] - _eyes.Low[axis];
            return isMirrored ? (-high, -low) : (low, high);
        }
    }
}
