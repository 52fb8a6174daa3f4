#nullable enable
using System;
using System.Collections.Generic;

namespace UrbanPvs.Core
{
    /// <summary>Up to 256 cells of a tile of 16 × 16 squares, whose sets are encoded until they are needed.</summary>
    internal sealed class Layer
    {
        public const int Side = 16;
        private const int MaxKey = 1 << 26, RunSize = 9;

        public Layer(Body body)
        {
            (X, Y) = (body.Int32(), body.Int32());
            if (Math.Abs((long)X) > MaxKey || Math.Abs((long)Y) > MaxKey)
            {
                throw body.Fail($"the position ({X}, {Y}), which is out of range");
            }
            bool isFirst = body.Tag == "TILE";
            Number = isFirst ? 0 : body.Varint();
            Outlines = new Outline[isFirst ? 0 : body.Count(Outline.LeastSize)];
            for (int rank = 0; rank < Outlines.Length; rank++)
            {
                Outlines[rank] = new Outline(body);
            }
            var slots = new List<byte>();
            for (int slot = 0, mask = 0; slot < Side * Side; slot++)
            {
                mask = slot % 8 == 0 ? body.Byte() : mask >> 1;
                if ((mask & 1) != 0)
                {
                    slots.Add((byte)slot);
                }
            }
            Slots = slots.ToArray();
            if (isFirst != (Number == 0) || Outlines.Length > 0 && Outlines.Length != Slots.Length)
            {
                throw body.Fail("the number 0, or not as many outlines as cells");
            }
            Heights = ReadHeights(body, Slots.Length);
            EntryCount = body.Varint();
            Stream = body;
        }

        public int X { get; }
        public int Y { get; }
        public int Number { get; }

        /// <summary>For each cell, or none if the cells are squares.</summary>
        public Outline[] Outlines { get; }

        /// <summary>For each cell, ascending.</summary>
        public byte[] Slots { get; }

        public (float Bottom, float Top)[] Heights { get; }
        public int EntryCount { get; }
        public Body Stream { get; }
        public int FirstCell { get; set; }
        public LayerSets? Sets { get; set; }
        public bool IsDamaged { get; set; }

        /// <summary>Its further sections, by their tags.</summary>
        public Dictionary<string, Body> Extras { get; } = new();

        /// <summary>The virtual occluders of its cells, if it has any.</summary>
        public Body? Occluders { get; private set; }

        /// <summary>Lines that stay above it pass through no hole in the ground.</summary>
        public float Floor { get; private set; }

        public void ReadOccluders(Body body)
        {
            Floor = body.Single();
            if (!(Math.Abs(Floor) <= float.MaxValue))
            {
                throw body.Fail("an impossible floor");
            }
            Occluders = body.Copy();
            for (int rank = 0; rank < Slots.Length; rank++)
            {
                body.Skip(Screens.RecordSize * body.Byte());
            }
            body.Finish();
        }

        public bool HoldsHeight(int rank, double z) => Heights[rank].Bottom <= z && z <= Heights[rank].Top;

        private static (float, float)[] ReadHeights(Body body, int cellCount)
        {
            var heights = new (float, float)[cellCount];
            int covered = 0;
            for (int runs = body.Count(RunSize); runs > 0; runs--)
            {
                int end = covered + body.Byte() + 1;
                float bottom = body.Single(), top = body.Single();
                if (end > cellCount || !(float.MinValue <= bottom && bottom <= top && top <= float.MaxValue))
                {
                    throw body.Fail("impossible heights");
                }
                while (covered < end)
                {
                    heights[covered++] = (bottom, top);
                }
            }
            return covered == cellCount ? heights : throw body.Fail("too few heights");
        }
    }
}
