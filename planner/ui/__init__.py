"""The app. Only this package imports Streamlit, Folium and Plotly."""
