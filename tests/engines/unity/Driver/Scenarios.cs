using System;
using System.Collections.Generic;
using System.Linq;
using System.Reflection;
using UnityEngine;
using UnityEngine.Rendering;
using UrbanPvs.Core;
using UrbanPvs.Editor;

namespace UrbanPvs.Tests
{
    /// <summary>Tests of the Unity layer on the stand-in. test_unity_package.py runs each public one.</summary>
    internal static class Scenarios
    {
        /// <summary>Whether a scriptable render pipeline announces cameras, and not the built-in one.</summary>
        internal static bool HasPipeline { get; private set; }

        public static void OnlyWhatChangesIsTouched(Level level)
        {
            List<int> before = level.All.ToList();
            foreach (int cell in level.Cells)
            {
                int[] writes = level.Renderers.Select(renderer => renderer.Writes).ToArray();
                level.Camera.transform.localPosition = level.WorldMiddle(cell);
                level.Frame();
                List<int> now = level.Frame();
                Equal(level.SetOf(cell), now);
                Equal(level.All.Select(i => before.Contains(i) == now.Contains(i) ? 0 : 1),
                    level.All.Select(i => level.Renderers[i].Writes - writes[i]));
                before = now;
            }
            level.Camera.transform.localPosition.y = 500;
            Equal(level.All, level.Frame());
        }

        public static void ShadowsAndTheGamesFlagsAreKept(Level level)
        {
            Renderer[] hidden = Hidden(level).Select(placement => level.Renderers[placement]).ToArray();
            hidden[0].shadowCastingMode = ShadowCastingMode.Off;
            hidden[1].shadowCastingMode = ShadowCastingMode.TwoSided;
            (hidden[2].enabled, hidden[3].forceRenderingOff) = (false, true);
            IEnumerable<(bool, bool, ShadowCastingMode)> Flags() =>
                level.Renderers.Select(each => (each.enabled, each.forceRenderingOff, each.shadowCastingMode));
            var before = Flags().ToList();
            level.Frame();
            True(hidden[0].forceRenderingOff && Level.IsDrawn(hidden[1]));
            Equal(new[] { (true, false, ShadowCastingMode.ShadowsOnly) }, Flags().Skip(Hidden(level)[4]).Take(1));
            level.City.enabled = false;
            Equal(before, Flags());
            (level.City.KeepShadows, level.City.enabled) = (false, true);
            level.Frame();
            True(hidden[1].forceRenderingOff && hidden[4].forceRenderingOff);
        }

        public static void ACameraThatDrawsNoneOfTheCityAndAProbeLeaveItCulled(Level level)
        {
            Camera weapon = level.AddCamera(level.Cells[0], culled: false), probe = level.AddCamera(0, culled: false);
            (weapon.cullingMask, probe.cameraType) = (1 << 5, CameraType.Reflection);
            level.Frame(weapon);
            Equal(level.All, level.Render(probe));
            Equal(level.SetOf(level.Cells[0]), level.Render(level.Camera));
        }

        public static void InTheSunOnlyTheListedCastUntilTheSunMovesOrALampIsSeen(Level level)
        {
            IEnumerable<int> Casting() => level.All.Where(each => !level.Renderers[each].forceRenderingOff);
            Light sun = new GameObject().AddComponent<Light>(), lamp = new GameObject().AddComponent<Light>();
            Point toward = CitySpace.ToUnity(new Point(0.7, 0.5, 0.4));
            sun.transform.forward = new Point(-toward.X, -toward.Y, -toward.Z).ToVector();
            (sun.type, sun.shadows, level.City.CullShadows) = (LightType.Directional, LightShadows.Hard, true);
            List<int> drawn = level.Frame();
            IReadOnlyCollection<int> listed = level.City.View!.CastersFor(new Point(0.7, 0.5, 0.4), 0)!;
            Equal(level.All.Where(each => drawn.Contains(each) || listed.Contains(each)), Casting());
            True(Casting().Count() < level.All.Count());
            (lamp.range, lamp.shadows) = (5, LightShadows.Hard);
            lamp.transform.localPosition = level.Camera.transform.position;
            Equal(drawn, level.Frame());
            Equal(level.All, Casting());
            (lamp.shadows, sun.transform.forward) = (LightShadows.None, new Vector3(0, -1, 0));
            level.Frame();
            Equal(level.All, Casting());
        }

        public static void InTheSunAMoverAndItsLampAreCulledAndTold(Level level)
        {
            var node = new GameObject();
            (MeshRenderer car, Light lamp) = (node.AddComponent<MeshRenderer>(), node.AddComponent<Light>());
            (car.shadowCastingMode, lamp.range) = (ShadowCastingMode.Off, 1);
            PvsMover mover = node.AddComponent<PvsMover>();
            var told = new List<bool>();
            mover.SeenChanged += told.Add;
            foreach (int cell in level.Cells.Reverse())
            {
                car.bounds.min = car.bounds.max = node.transform.localPosition = level.WorldMiddle(cell);
                level.Frame();
                True(car.forceRenderingOff != mover.IsSeen && lamp.enabled == mover.IsSeen);
            }
            mover.enabled = false;
            True(told.Count > 1 && !told[0] && told[^1] && lamp.enabled);
        }

        public static void ACameraThatLeavesOutSomeOfTheCityDrawsTheRest(Level level)
        {
            (level.Renderers[1].gameObject.layer, level.Camera.cullingMask) = (7, 1);
            Equal(level.All, level.Frame());
        }

        public static void TheResidentDrawerGetsEachSetInItsOwnFrame(Level level)
        {
            GraphicsSettings.currentRenderPipeline =
                new RenderPipelineAsset { gpuResidentDrawerMode = GPUResidentDrawerMode.InstancedDrawing };
            level.City.PerCamera = true;
            foreach (int cell in level.Cells)
            {
                level.Camera.transform.localPosition = level.WorldMiddle(cell);
                Equal(level.SetOf(cell), level.Frame());
            }
            Camera second = level.AddCamera(level.Cells[0]);
            Equal(level.SetOf(new[] { level.Cells[0], level.Cells[^1] }), level.Frame(second));
        }

        public static void ABatchedDistrictOfAnAdditiveSceneBindsThoughItsPlaceIsRounded(Level level)
        {
            var district = new GameObject();
            district.transform.localPosition.x = 3000;
            foreach (MeshRenderer renderer in level.Renderers)
            {
                level.City.transform.Children.Remove(renderer.transform);
                renderer.transform.SetParent(district.transform);
            }
            new PvsSceneProcessor().OnProcessScene(new() { Root = district }, new());
            Array.ForEach(level.Renderers, renderer => renderer.isPartOfStaticBatch = true);
            district.transform.SetParent(level.City.transform);
            district.transform.localPosition.x = 0.0002f;
            Equal(level.SetOf(level.Cells[0]), level.Frame());
            True(!level.City.Unbound.Any());
        }

        public static void WhatIsMissingIsToldOnce(Level level)
        {
            Debug.Messages.Clear();
            Array.ForEach(level.Renderers, renderer => renderer.transform.localPosition.x += 1);
            foreach (int cell in level.Cells)
            {
                level.Camera.transform.localPosition = level.WorldMiddle(cell);
                level.Frame();
            }
            True(Debug.Messages.Count == 1 && Debug.Messages[0].Contains("-vp 16", StringComparison.Ordinal));
            True(level.Bake.Placements.Any(each => Debug.Messages[0].Contains(each.Name, StringComparison.Ordinal)));
        }

        public static void CamerasDrawTheUnionUntilOneStops(Level level)
        {
            int other = level.Cells[^1];
            Camera second = level.AddCamera(other);
            level.Frame(second);
            Equal(level.SetOf(new[] { level.Cells[0], other }), level.Frame());
            for (int frame = 0; frame < RecentEyes.RememberedFrames; frame++)
            {
                level.Frame();
            }
            Equal(level.SetOf(level.Cells[0]), level.Frame());
        }

        public static void MinimapsMirrorsAndOtherCamerasDrawEverything(Level level)
        {
            level.City.PerCamera = true;
            Camera minimap = level.AddCamera(level.Cells[0]), mirror = level.AddCamera(level.Cells[0]);
            minimap.projectionMatrix.Transposed = System.Numerics.Matrix4x4.CreateOrthographic(9, 9, 1, 99);
            mirror.projectionMatrix.Transposed.M13 = 0.3f;
            foreach (Camera camera in new[] { minimap, mirror, level.AddCamera(level.Cells[0], culled: false) })
            {
                List<int> drawn = level.Frame(meanwhile: () => Equal(level.All, level.Render(camera)));
                Equal(level.SetOf(level.Cells[0]), drawn);
            }
            Vector3 glass = level.WorldMiddle(level.Cells[1]);
            mirror.gameObject.GetComponent<PvsCamera>().Surface = new() { bounds = new() { min = glass, max = glass } };
            Equal(level.SetOf(level.Cells[1]), level.Frame(mirror));
        }

        public static void TwoCitiesFollowTheirRoots(Level level)
        {
            var other = new Level(level.City.Asset!.Bytes);
            Equal(level.SetOf(level.Cells[0]), level.Frame());
            Transform root = level.City.transform;
            (root.localPosition, root.localRotation.Yaw, root.localScale) = (new(900, 40, -70), 1, new(2, 2, 2));
            level.Camera.transform.localPosition = level.WorldMiddle(level.Cells[1]);
            Equal(level.SetOf(level.Cells[1]), level.Frame());
            Equal(other.All, other.Frame(level.Camera));
            other.City.enabled = false;
        }

        public static void ObjectsComeAndGo(Level level)
        {
            int[] cell = { level.Cells[0] };
            List<int> set = level.Frame();
            int occluder = set.Last(placement => level.SetOf(cell, placement).Count > set.Count);
            level.City.Unbind(level.Renderers[occluder].gameObject);
            Equal(level.SetOf(cell, occluder), level.Frame());
            level.City.Bind(level.Renderers[occluder].gameObject);
            Equal(set, level.Frame());
            Renderer hidden = level.Renderers[Hidden(level)[0]];
            hidden.transform.localPosition.x += 1;
            level.City.Bind(hidden.gameObject);
            level.Frame();
            True(Level.IsDrawn(hidden));
            Equal(new[] { (hidden, Problem.Moved) }, level.City.Unbound);
            level.City.LogUnbound();
            True(Debug.Messages.Contains($"{hidden.name} is always drawn: Moved"));
        }

        public static void GroundCanBeDeclared(Level level)
        {
            int ground = level.Bake.Placements.First(placement => placement.IsGround).Index;
            level.Renderers[ground].gameObject.activeSelf = false;
            Equal(level.SetOf(new[] { level.Cells[0] }, ground), level.Frame());
            True(level.City.City!.IsGone(ground));
            level.City.GroundIsPresent = true;
            level.City.Load(level.City.Asset!.Bytes);
            True(!level.City.City!.Gone.Any());
            Equal(level.SetOf(level.Cells[0]), level.Frame());
        }

        public static void ALevelOfDetailFollowsItsObject(Level level)
        {
            LODGroup group = level.City.gameObject.AddComponent<LODGroup>();
            foreach (string id in new[] { "", level.Bake.Placements[Hidden(level)[0]].Id })
            {
                Renderer first = level.Renderers[Hidden(level)[0]], coarse = level.Add(new Box(), "");
                first.gameObject.GetComponent<PvsObject>().Id = id;
                group.Levels = new[] { first, coarse }.Select(each => new LOD { renderers = new[] { each } }).ToArray();
                level.City.Load(level.City.Asset!.Bytes);
                level.Camera.transform.localPosition = level.WorldMiddle(level.Cells[0]);
                level.Frame();
                True(!Level.IsDrawn(first) && !Level.IsDrawn(coarse));
                level.Camera.transform.localPosition.y = 500;
                level.Frame();
                True(Level.IsDrawn(first) && Level.IsDrawn(coarse));
            }
        }

        public static void TurnedAndBatchedMeshesBindOnceTheEditorHasMeasuredThem(Level level)
        {
            Renderer turned = level.Renderers[1], batched = level.Renderers[2];
            Mesh mesh = turned.gameObject.GetComponent<MeshFilter>().sharedMesh;
            turned.transform.localRotation.Yaw = 0.5f;
            Matrix4x4 back = Matrix4x4.TRS(default, new Quaternion { Yaw = -0.5f }, new Vector3(1, 1, 1));
            mesh.Vertices = mesh.Vertices.Select(back.MultiplyPoint3x4).ToArray();
            Box own = mesh.Vertices.Aggregate(Box.Empty, (box, vertex) => box.Including(vertex.ToPoint()));
            mesh.bounds = new Bounds { min = own.Low.ToVector(), max = own.High.ToVector() };
            batched.isPartOfStaticBatch = true;
            IEnumerable<Renderer> Unbound()
            {
                level.City.Load(level.City.Asset!.Bytes);
                return level.City.Unbound.Select(each => each.Renderer).OrderBy(each => each == batched);
            }
            Equal(new[] { turned, batched }, Unbound());
            mesh.isReadable = true;
            Equal(new[] { batched }, Unbound());
            mesh.isReadable = false;
            new PvsSceneProcessor().OnProcessScene(new() { Root = level.City.gameObject }, new());
            True(!Unbound().Any());
            turned.transform.localPosition.z += 1;
            Equal(new[] { turned }, Unbound());
        }

        public static void AFrozenCellStaysAndIsShown(Level level)
        {
            List<int> set = level.Frame();
            (level.City.Frozen, level.City.ShowCell, level.Camera.transform.localPosition.y) = (true, true, 500);
            Equal(set, level.Frame());
            Gizmos.Starts.Clear();
            level.City.Send("OnDrawGizmos");
            Box drawn = Gizmos.Starts.Aggregate(Box.Empty, (box, at) => box.Including(new Point(-at.x, -at.z, at.y)));
            True(Gizmos.Starts.Count == 12 && drawn.Equals(level.Bake.CellBounds(level.Cells[0])));
            level.City.Frozen = false;
            Equal(level.All, level.Frame());
        }

        public static void ADamagedFileIsReportedAndHidesNothing(Level level)
        {
            level.City.Asset!.Bytes = level.City.Asset.Bytes[..^1];
            Equal(level.All, level.Frame());
            level.Frame();
            True(Debug.Messages.Single().Contains("Cannot load town, so everything is drawn. The bake is truncated"));
        }

        /// <summary>Returns "passed", or else the failure.</summary>
        internal static string Run(string name, byte[] data)
        {
            foreach (bool hasPipeline in new[] { false, true })
            {
                HasPipeline = hasPipeline;
                Debug.Messages.Clear();
                var level = new Level(data);
                try
                {
                    typeof(Scenarios).GetMethod(name)!.Invoke(null, new object[] { level });
                }
                catch (TargetInvocationException failure)
                {
                    return $"{failure.InnerException}".ReplaceLineEndings(" ");
                }
                finally
                {
                    level.City.enabled = false;
                }
            }
            return "passed";
        }

        private static int[] Hidden(Level level) => level.All.Except(level.SetOf(level.Cells[0])).ToArray();

        private static void True(bool truth) => _ = truth ? truth : throw new InvalidOperationException("False");

        private static void Equal<T>(IEnumerable<T> expected, IEnumerable<T> actual)
        {
            if (!expected.SequenceEqual(actual))
            {
                throw new InvalidOperationException($"[{string.Join(",", expected)}] != [{string.Join(",", actual)}]");
            }
        }
    }
}
