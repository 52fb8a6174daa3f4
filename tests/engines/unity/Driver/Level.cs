using System;
using System.Collections.Generic;
using System.Linq;
using UnityEngine;
using UnityEngine.Rendering;
using UrbanPvs.Core;

namespace UrbanPvs.Tests
{
    /// <summary>A bake's placements as boxes under a city root in the stand-in, and a camera among them.</summary>
    internal sealed class Level
    {
        private List<int>? _resident;

        public Level(byte[] data)
        {
            UnityEngine.Camera.Enabled.Clear();
            Light.Loaded.Clear();
            GraphicsSettings.currentRenderPipeline = null;
            Bake = new Bake(data);
            City = new GameObject().AddComponent<PvsCity>();
            City.Asset = new PvsAsset { Bytes = data, name = "town" };
            Renderers = Bake.Placements.Select(placement => Add(placement.Bounds, placement.Id)).ToArray();
            Cells = Enumerable.Range(0, Bake.CellCount).OrderBy(cell => SetOf(cell).Count).ToArray();
            Camera = AddCamera(Cells[0]);
        }

        public Bake Bake { get; }
        public PvsCity City { get; }
        public MeshRenderer[] Renderers { get; }
        public Camera Camera { get; }

        /// <summary>From the one that sees least to the one that sees most.</summary>
        public int[] Cells { get; }

        public IEnumerable<int> All => Enumerable.Range(0, Renderers.Length);

        public static bool IsDrawn(Renderer renderer) => renderer.enabled && !renderer.forceRenderingOff
            && renderer.shadowCastingMode != ShadowCastingMode.ShadowsOnly;

        /// <summary>A box whose mesh cannot be read, in Unity's axes as docs/exported-files.md gives them.</summary>
        public MeshRenderer Add(Box box, string id)
        {
            var node = new GameObject { name = $"Node {id}" };
            node.transform.SetParent(City.transform);
            node.transform.localPosition = new Vector3((float)-box.High.X, (float)box.Low.Z, (float)-box.High.Y);
            var size = new Point(box.High.X - box.Low.X, box.High.Z - box.Low.Z, box.High.Y - box.Low.Y);
            var bounds = new Bounds { max = size.ToVector() };
            Vector3[] corners = Enumerable.Range(0, 8).Select(i => bounds.ToBox().Corner(i).ToVector()).ToArray();
            node.AddComponent<MeshFilter>().sharedMesh = new Mesh { bounds = bounds, Vertices = corners };
            node.AddComponent<PvsObject>().Id = id;
            return node.AddComponent<MeshRenderer>();
        }

        public Camera AddCamera(int cell, bool culled = true)
        {
            Camera camera = new GameObject().AddComponent<Camera>();
            camera.projectionMatrix.Transposed = System.Numerics.Matrix4x4.CreatePerspectiveFieldOfView(1, 1, 1, 99);
            camera.transform.localPosition = WorldMiddle(cell);
            _ = culled ? camera.gameObject.AddComponent<PvsCamera>() : null;
            UnityEngine.Camera.Enabled.Add(camera);
            return camera;
        }

        public Vector3 WorldMiddle(int cell)
        {
            Point middle = Middle(cell);
            var underRoot = new Vector3((float)-middle.X, (float)middle.Z, (float)-middle.Y);
            return City.transform.localToWorldMatrix.MultiplyPoint3x4(underRoot);
        }

        /// <summary>What the core draws from these cells while these placements are gone.</summary>
        public List<int> SetOf(int[] cells, params int[] gone)
        {
            var city = new City(Bake);
            All.Except(gone).ToList().ForEach(placement => city.DeclarePresent(placement));
            using var view = new View(city);
            view.Look(cells.Select(cell => new Box(Middle(cell))).ToList());
            return All.Where(placement => view[placement].IsDrawn).ToList();
        }

        public List<int> SetOf(int cell) => SetOf(new[] { cell });

        /// <summary>Runs a frame of one camera, and returns what it draws.</summary>
        public List<int> Frame(Camera? camera = null, Action? meanwhile = null)
        {
            Time.frameCount++;
            if (City.enabled)
            {
                City.Send("Update");
                City.Send("LateUpdate");
            }
            // As in GPUResidentDrawer.cs, which does this in PostLateUpdate, before FinishFrameRendering.
            bool isResident = GraphicsSettings.currentRenderPipeline?.gpuResidentDrawerMode > 0;
            _resident = isResident ? All.Where(placement => IsDrawn(Renderers[placement])).ToList() : null;
            return Render(camera ?? Camera, meanwhile);
        }

        public List<int> Render(Camera camera, Action? meanwhile = null)
        {
            if (Scenarios.HasPipeline)
            {
                RenderPipelineManager.beginCameraRendering?.Invoke(default, camera);
            }
            else
            {
                Camera.onPreCull?.Invoke(camera);
            }
            meanwhile?.Invoke();
            List<int> drawn = _resident ?? All.Where(placement => IsDrawn(Renderers[placement])).ToList();
            if (Scenarios.HasPipeline)
            {
                RenderPipelineManager.endCameraRendering?.Invoke(default, camera);
            }
            else
            {
                Camera.onPostRender?.Invoke(camera);
            }
            return drawn;
        }

        private Point Middle(int cell)
        {
            Box box = Bake.CellBounds(cell);
            return new Point((box.Low.X + box.High.X) / 2, (box.Low.Y + box.High.Y) / 2, (box.Low.Z + box.High.Z) / 2);
        }
    }
}
